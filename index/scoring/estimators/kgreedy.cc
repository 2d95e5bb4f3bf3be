// k rounds of greedy matching along the tree's leaves, priced with true
// distances (Houry et al., section 4.1).

#include <climits>

#include "index/scoring/estimators/factories.h"
#include "index/scoring/estimators/tree_scorer.h"
#include "index/transport/plan_cost.h"

namespace barrow {
namespace {

class KGreedy final : public TreeScorer {
 public:
  static Guarantee GuaranteeUnder(const CostModel& cost_model) {
    return IfBalanced(cost_model, Guarantee::kUpper);
  }

  KGreedy(QueryContext& context, std::shared_ptr<const Tree> tree, int rounds)
      : TreeScorer(context, std::move(tree)), rounds_(rounds) {}

 private:
  absl::StatusOr<double> Match(const Bag& document,
                               Workspace& workspace) const override {
    RETURN_IF_ERROR(workspace.line.KGreedyPlan(sources(), workspace.points,
                                               rounds_, gap(), context().job,
                                               workspace.plan));
    return RoughPlanDistance(query(), document, workspace.plan);
  }

  const int rounds_;
};

}  // namespace

std::unique_ptr<Estimator> MakeKGreedy(Options& options) {
  const int rounds = options.Integer("k", 1, 0, INT_MAX);
  return TreeEstimatorOf<KGreedy>(options.Tree(), rounds);
}

}  // namespace barrow
