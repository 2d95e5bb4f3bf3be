// The generalized Kantorovich-Rubinstein distance (Sato et al., 2020): masses
// are as given, and may be destroyed or created at a price.

#include "base/status.h"
#include "index/scoring/bounds/table_bounds.h"
#include "index/scoring/metrics/metric.h"

namespace barrow {
namespace {

class GkrMetric final : public Metric {
 public:
  explicit GkrMetric(const CostModel& cost_model) : Metric("gkr", cost_model) {}

  absl::StatusOr<SearchPlan> Plan(const Comparison& comparison,
                                  const DocSet& candidates) const override {
    if (WorthTabulating(comparison.snapshot, candidates))
      return PlanWithTable(comparison);
    return PlanWithoutTable(comparison);
  }
};

}  // namespace

MetricOrError MakeGkr(const MetricSpec& spec) {
  if (!spec.destroy.has_value() || !spec.create.has_value())
    return Invalid("the metric gkr needs both prices, --destroy and --create");
  return std::make_shared<GkrMetric>(
      CostModel{CostModel::kUnbalanced, *spec.destroy, *spec.create, spec.p});
}

}  // namespace barrow
