// How well a document covers a short query: unbalanced transport with BM25's
// masses, in which the document's own surplus is free.

#include "base/status.h"
#include "index/scoring/bounds/cover_bound.h"
#include "index/scoring/bounds/table_bounds.h"
#include "index/scoring/metrics/metric.h"

namespace barrow {
namespace {

// Below √2, the distance between unrelated unit vectors.
constexpr double kDefaultPrice = 1.2;

class CoverMetric final : public Metric {
 public:
  explicit CoverMetric(const CostModel& cost_model)
      : Metric("cover", cost_model) {}

  absl::Status CheckServes(bool has_terms) const override {
    if (has_terms) return absl::OkStatus();
    return Invalid(
        "the metric cover needs terms for its BM25 masses; for free vectors "
        "choose gkr with --create 0");
  }

  absl::StatusOr<SearchPlan> Plan(const Comparison& comparison,
                                  const DocSet& candidates) const override {
    if (WorthTabulating(comparison.snapshot, candidates))
      return PlanCover(comparison);
    return PlanWithoutTable(comparison);
  }

  bool has_score() const override { return true; }
  double ZeroScoreDistance(const Query& query) const override {
    return UncoveredCost(query);
  }
};

}  // namespace

MetricOrError MakeCover(const MetricSpec& spec) {
  if (spec.create.value_or(0) != 0)
    return Invalid(
        "in the metric cover, creating is free; choose gkr to set --create");
  return std::make_shared<CoverMetric>(
      CostModel{.balance = CostModel::kUnbalanced,
                .destroy = spec.destroy.value_or(kDefaultPrice),
                .p = spec.p,
                .query_weights = WeightRule::kBm25Query,
                .document_weights = WeightRule::kBm25Document});
}

}  // namespace barrow
