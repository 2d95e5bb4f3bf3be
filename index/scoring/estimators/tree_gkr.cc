// The unbalanced distance under the tree metric (Sato et al., section 5).

#include <vector>

#include "base/status.h"
#include "index/scoring/estimators/factories.h"
#include "index/scoring/estimators/tree_scorer.h"
#include "index/transport/plan_cost.h"
#include "index/trees/tree_gkr_plan.h"

namespace barrow {
namespace {

class TreeGkrScorer final : public TreeScorer {
 public:
  using TreeScorer::TreeScorer;
  static Guarantee GuaranteeUnder(const CostModel& cost_model) {
    return IfUnbalanced(cost_model, Guarantee::kEstimate);
  }

 private:
  absl::StatusOr<double> Match(const Bag& document,
                               Workspace& workspace) const override {
    ASSIGN_OR_RETURN(Plan plan, TreeGkrPlan(tree(), sources(), workspace.points,
                                            query().cost_model().cost_cap()));
    const auto tree_distance = [&](const Flow& flow) {
      const uint64_t from = tree().Key(query().bag(), flow.from);
      const uint64_t to = tree().Key(document, flow.to);
      return tree().Distance(from, to);
    };
    return SettleUnbalancedPlan(query(), document, plan, tree_distance);
  }
};

}  // namespace

std::unique_ptr<Estimator> MakeTreeGkr(Options& options) {
  return TreeEstimatorOf<TreeGkrScorer>(options.Tree());
}

}  // namespace barrow
