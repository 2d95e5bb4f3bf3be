// 1D-ICT along the tree's leaves (Houry et al., section 4.2).

#include "base/status.h"
#include "index/scoring/estimators/factories.h"
#include "index/scoring/estimators/tree_scorer.h"
#include "index/transport/plan_cost.h"

namespace barrow {
namespace {

class Ict final : public TreeScorer {
 public:
  using TreeScorer::TreeScorer;
  static Guarantee GuaranteeUnder(const CostModel& cost_model) {
    return IfBalanced(cost_model, Guarantee::kEstimate);
  }

 private:
  absl::StatusOr<double> Match(const Bag& document,
                               Workspace& workspace) const override {
    RETURN_IF_ERROR(IctPlan(sources(), workspace.points, gap(), context().job,
                            workspace.plan));
    return RoughPlanDistance(query(), document, workspace.plan);
  }
};

}  // namespace

std::unique_ptr<Estimator> MakeIct(Options& options) {
  return TreeEstimatorOf<Ict>(options.Tree());
}

}  // namespace barrow
