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
  static Guarantee GuaranteeUnder(const Metric& metric) {
    return IfUnbalanced(metric, Guarantee::kEstimate);
  }

 private:
  absl::StatusOr<double> Match(const Bag& document,
                               Workspace& workspace) const override {
    ASSIGN_OR_RETURN(Plan plan, TreeGkrPlan(tree(), sources(), workspace.points,
                                            query().metric().cost_cap()));
    return SettleUnbalancedPlan(query(), document, plan, [&](const Flow& flow) {
      return tree().Distance(tree().Key(query().bag(), flow.from),
                             tree().Key(document, flow.to));
    });
  }
};

}  // namespace

std::unique_ptr<Estimator> MakeTreeGkr(Options& options) {
  return TreeEstimatorOf<TreeGkrScorer>(options.Tree());
}

}  // namespace barrow
