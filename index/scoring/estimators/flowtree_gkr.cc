// The unbalanced plan that is optimal on the tree, priced with true distances.
// Sato et al. propose this at the end of section 5.

#include "base/status.h"
#include "index/scoring/estimators/factories.h"
#include "index/scoring/estimators/tree_scorer.h"
#include "index/transport/plan_cost.h"
#include "index/trees/tree_gkr_plan.h"

namespace barrow {
namespace {

class FlowtreeGkr final : public TreeScorer {
 public:
  using TreeScorer::TreeScorer;
  static Guarantee GuaranteeUnder(const CostModel& cost_model) {
    return IfUnbalanced(cost_model, Guarantee::kUpper);
  }

 private:
  absl::StatusOr<double> Match(const Bag& document,
                               Workspace& workspace) const override {
    ASSIGN_OR_RETURN(workspace.plan,
                     TreeGkrPlan(tree(), sources(), workspace.points,
                                 query().cost_model().cost_cap()));
    return SettleUnbalancedPlan(query(), document, workspace.plan);
  }
};

}  // namespace

std::unique_ptr<Estimator> MakeFlowtreeGkr(Options& options) {
  return TreeEstimatorOf<FlowtreeGkr>(options.Tree());
}

}  // namespace barrow
