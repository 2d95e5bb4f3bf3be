// The plan that is optimal on a random line, priced with true distances
// (Rowland et al., 2019).

#include "index/scoring/estimators/factories.h"
#include "index/scoring/estimators/sliced_scorer.h"

namespace barrow {
namespace {

class Projected final : public SlicedScorer {
 public:
  using SlicedScorer::SlicedScorer;
  static Guarantee GuaranteeUnder(const CostModel& cost_model) {
    return IfBalanced(cost_model, Guarantee::kUpper);
  }

 private:
  absl::Status Match(std::span<const LinePoint> sources,
                     Workspace& workspace) const override {
    MonotonePlan(sources, workspace.points, workspace.plan);
    return absl::OkStatus();
  }
};

}  // namespace

std::unique_ptr<Estimator> MakeProjected(Options& options) {
  return EstimatorOf<Projected>(SlicedScorer::ProjectionsOption(options));
}

}  // namespace barrow
