// 1D-ICT on random lines (Houry et al., section 4.3).

#include "index/scoring/estimators/factories.h"
#include "index/scoring/estimators/sliced_scorer.h"

namespace barrow {
namespace {

class SlicedIct final : public SlicedScorer {
 public:
  using SlicedScorer::SlicedScorer;
  static Guarantee GuaranteeUnder(const CostModel& cost_model) {
    return IfBalanced(cost_model, Guarantee::kEstimate);
  }

 private:
  absl::Status Match(std::span<const LinePoint> sources,
                     Workspace& workspace) const override {
    return IctPlan(sources, workspace.points, Gap, context().job,
                   workspace.plan);
  }
};

}  // namespace

std::unique_ptr<Estimator> MakeSlicedIct(Options& options) {
  return EstimatorOf<SlicedIct>(SlicedScorer::ProjectionsOption(options));
}

}  // namespace barrow
