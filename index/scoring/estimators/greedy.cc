// Fills the cheapest cells first (Houry et al., Algorithm 1).

#include <vector>

#include "base/status.h"
#include "index/scoring/estimators/factories.h"
#include "index/transport/plan_cost.h"

namespace barrow {
namespace {

class Greedy final : public Scorer {
 public:
  using Scorer::Scorer;
  static Guarantee GuaranteeUnder(const CostModel& cost_model) {
    return IfBalanced(cost_model, Guarantee::kUpper);
  }

  absl::StatusOr<double> Score(const Bag& document,
                               Workspace& workspace) const override {
    Pair& pair = workspace.pair;
    pair.Set(query(), document);
    std::vector<Shipment<double>> shipments;
    if (!pair.trivial()) {
      RETURN_IF_ERROR(pair.ComputeCosts(context().job));
      GreedyPlan& greedy = workspace.greedy;
      RETURN_IF_ERROR(greedy.Build(pair.problem(), {}, {}, context().job));
      for (const auto& [row, column, units] : greedy.shipments()) {
        const double mass = static_cast<double>(units) * greedy.unit();
        shipments.push_back({row, column, mass});
      }
    }
    pair.MakePlan(shipments, workspace.plan);
    return RoughPlanDistance(query(), document, workspace.plan);
  }
};

}  // namespace

std::unique_ptr<Estimator> MakeGreedy(Options& /*options*/) {
  return EstimatorOf<Greedy>();
}

}  // namespace barrow
