// The plan that is optimal on the tree, priced with true distances (Backurs et
// al., section 3).

#include "index/estimators/factories.h"
#include "index/estimators/tree_scorer.h"
#include "index/transport/plan_cost.h"
#include "index/trees/tree_flow.h"

namespace barrow {
namespace {

class Flowtree final : public TreeScorer {
 public:
  using TreeScorer::TreeScorer;
  static Guarantee GuaranteeUnder(const Metric& metric) {
    return IfBalanced(metric, Guarantee::kUpper);
  }

 private:
  absl::StatusOr<double> Match(const Bag& document,
                               Workspace& workspace) const override {
    FlowtreePlan(tree(), sources(), workspace.points, workspace.spare_points,
                 workspace.plan);
    return RoughPlanDistance(query(), document, workspace.plan);
  }
};

}  // namespace

std::unique_ptr<Estimator> MakeFlowtree(Options& options) {
  return EstimatorOf<Flowtree>(options.Tree());
}

}  // namespace barrow
