// k-Greedy on random lines (Houry et al., section 4.3).

#include <climits>

#include "index/scoring/estimators/factories.h"
#include "index/scoring/estimators/sliced_scorer.h"

namespace barrow {
namespace {

class SlicedKGreedy final : public SlicedScorer {
 public:
  static Guarantee GuaranteeUnder(const CostModel& cost_model) {
    return IfBalanced(cost_model, Guarantee::kUpper);
  }

  SlicedKGreedy(QueryContext& context, int projections, int rounds)
      : SlicedScorer(context, projections), rounds_(rounds) {}

 private:
  absl::Status Match(std::span<const LinePoint> sources,
                     Workspace& workspace) const override {
    return workspace.line.KGreedyPlan(sources, workspace.points, rounds_, Gap,
                                      context().job, workspace.plan);
  }

  const int rounds_;
};

}  // namespace

std::unique_ptr<Estimator> MakeSlicedKGreedy(Options& options) {
  const int rounds = options.Integer("k", 1, 0, INT_MAX);
  return EstimatorOf<SlicedKGreedy>(SlicedScorer::ProjectionsOption(options),
                                    rounds);
}

}  // namespace barrow
