// The cost of the multi-scale plan of Papadakis, for clouds too large to solve.

#include "index/transport/transshipment.h"

#include "base/status.h"
#include "index/scoring/estimators/factories.h"
#include "index/transport/plan_cost.h"

namespace barrow {
namespace {

// The problem through the hubs takes longer with each one.
constexpr int kMostHubs = 256;
// A part of up to `threshold` points is solved exactly, in quadratic memory.
constexpr int kLeastThreshold = 4;
constexpr int kMostThreshold = 1 << 15;

class Transshipment final : public Scorer {
 public:
  static Guarantee GuaranteeUnder(const CostModel& cost_model) {
    return IfBalanced(cost_model, Guarantee::kUpper);
  }

  Transshipment(QueryContext& context, const TransshipmentOptions& options)
      : Scorer(context), options_(options) {
    options_.seed = context.snapshot.generation().facts().seed;
  }

  absl::StatusOr<double> Score(const Bag& document,
                               Workspace& workspace) const override {
    ASSIGN_OR_RETURN(
        workspace.plan,
        TransshipmentPlan(query(), document, options_, context().job));
    return PlanDistance(query(), document, workspace.plan);
  }

 private:
  TransshipmentOptions options_;
};

}  // namespace

std::unique_ptr<Estimator> MakeTransshipment(Options& options) {
  TransshipmentOptions settings;
  settings.kappa = options.Integer("kappa", settings.kappa, 2, kMostHubs);
  settings.threshold = options.Integer("threshold", settings.threshold,
                                       kLeastThreshold, kMostThreshold);
  return EstimatorOf<Transshipment>(settings);
}

}  // namespace barrow
