// Words and meaning in one distance: `cover`, with a query's repeats counted
// and scaled to run from 0 to 1, blended with the cosine distance of the dense
// vectors. index/scoring/blend.h has the formula.

#include <memory>
#include <utility>

#include "base/status.h"
#include "index/scoring/bounds/blended_bounds.h"
#include "index/scoring/metrics/metric.h"

namespace barrow {
namespace {

// docs/benchmarks.md shows how relevance depends on these two.
constexpr double kDefaultDenseWeight = 0.6;
constexpr double kDefaultHybridPrice = 1;

// The cost of matching nothing is a divisor, so it must neither vanish nor
// overflow.
constexpr double kLeastHybridPrice = 1e-9;
constexpr double kGreatestHybridPrice = 1e9;

CostModel WithRepeatsCounted(CostModel cost_model) {
  cost_model.query_weights = WeightRule::kBm25QueryWithRepeats;
  return cost_model;
}

class HybridMetric final : public Metric {
 public:
  HybridMetric(std::shared_ptr<const Metric> cover, double dense_weight)
      : Metric("hybrid", WithRepeatsCounted(cover->cost_model())),
        cover_(std::move(cover)),
        dense_weight_(dense_weight) {}

  absl::Status CheckServes(bool has_terms) const override {
    if (has_terms) return absl::OkStatus();
    return Invalid(
        "the metric hybrid needs text or terms; for free vectors choose w1 or "
        "gkr");
  }

  absl::StatusOr<SearchPlan> Plan(const Comparison& comparison,
                                  const DocSet& candidates) const override {
    const Blend blend(comparison.query, dense_weight_);
    SearchPlan words;
    if (blend.weighs_words()) {
      ASSIGN_OR_RETURN(words, cover_->Plan(comparison, candidates));
    }
    SearchPlan plan;
    plan.preparation = words.preparation;
    // With no cosine, the distance is known where nothing matches.
    if (words.settled_score.has_value() && blend.dense_weight() == 0)
      plan.settled_score = 1;
    ASSIGN_OR_RETURN(plan.scan, MakeBlendedScan(comparison, candidates, blend,
                                                std::move(words.scan)));
    if (words.sieve != nullptr)
      plan.sieve =
          MakeBlendedRefinement(comparison, blend, std::move(words.sieve));
    if (words.refine != nullptr || plan.sieve == nullptr)
      plan.refine =
          MakeBlendedRefinement(comparison, blend, std::move(words.refine));
    return plan;
  }

  absl::StatusOr<double> Distance(const Comparison& comparison,
                                  const Candidate& document, double enough,
                                  Workspace& workspace) const override {
    const Blend blend(comparison.query, dense_weight_);
    const Snapshot& snapshot = comparison.snapshot;
    const double cosine = blend.CosineWith(snapshot.dense(document));
    if (!blend.weighs_words() || snapshot.bag(document).size == 0)
      return blend.Distance(blend.uncovered(), cosine);
    const double enough_cost = blend.CostBeyond(enough, cosine);
    if (enough_cost < 0) return kInfinity;
    ASSIGN_OR_RETURN(
        const double cost,
        cover_->Distance(comparison, document, enough_cost, workspace));
    return cost == kInfinity ? kInfinity : blend.Distance(cost, cosine);
  }

  std::optional<double> dense_weight() const override { return dense_weight_; }
  const Metric& transport() const override { return *cover_; }

  bool has_score() const override { return true; }
  double ZeroScoreDistance(const Query& /*query*/) const override { return 1; }

 private:
  const std::shared_ptr<const Metric> cover_;
  const double dense_weight_;
};

}  // namespace

MetricOrError MakeHybrid(const MetricSpec& spec) {
  const double dense_weight = spec.dense_weight.value_or(kDefaultDenseWeight);
  const double price = spec.destroy.value_or(kDefaultHybridPrice);
  if (!(dense_weight >= 0 && dense_weight <= 1))
    return Invalid("the dense weight is %g; it must be from 0 to 1",
                   dense_weight);
  if (!(price >= kLeastHybridPrice && price <= kGreatestHybridPrice))
    return Invalid(
        "the destroy price is %g; in the metric hybrid it must be from %g to "
        "%g",
        price, kLeastHybridPrice, kGreatestHybridPrice);
  if (spec.create.value_or(0) != 0)
    return Invalid(
        "in the metric hybrid, creating is free; choose gkr to set --create");
  if (spec.p != 1)
    return Invalid("the metric hybrid needs p = 1; choose w1, gkr or cover");
  ASSIGN_OR_RETURN(std::shared_ptr<const Metric> cover,
                   Metric::Create({.name = "cover", .destroy = price}));
  return std::make_shared<HybridMetric>(std::move(cover), dense_weight);
}

}  // namespace barrow
