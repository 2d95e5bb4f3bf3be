#ifndef BARROW_INDEX_SCORING_METRICS_METRIC_H_
#define BARROW_INDEX_SCORING_METRICS_METRIC_H_

#include <cstddef>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "index/measure.h"
#include "index/scoring/bounds/bound.h"
#include "index/segment/doc_set.h"

namespace barrow {

// A metric as a request names it.
struct MetricSpec {
  std::string name = "w1";
  std::optional<double> destroy = std::nullopt;
  std::optional<double> create = std::nullopt;
  double p = 1;
  std::optional<double> dense_weight = std::nullopt;
};

// What a distance means: its masses and prices, and which lower bounds hold for
// it. docs/metrics.md has the definitions. Immutable.
class Metric {
 public:
  // Looks the name up in the table of metrics.
  static absl::StatusOr<std::shared_ptr<const Metric>> Create(
      const MetricSpec& spec);

  Metric(absl::string_view name, const CostModel& cost_model)
      : name_(name), cost_model_(cost_model) {}
  virtual ~Metric() = default;

  const std::string& name() const { return name_; }
  // What a Query under this metric is made with.
  const CostModel& cost_model() const { return cost_model_; }

  // Fails if it is not defined on such points: terms, or else free vectors.
  virtual absl::Status CheckServes(bool has_terms) const;

  // The bounds for a search of `candidates`. Requires p = 1.
  virtual absl::StatusOr<SearchPlan> Plan(const Comparison& comparison,
                                          const DocSet& candidates) const = 0;

  // The distance itself, or infinity once it is proven to exceed `enough`.
  virtual absl::StatusOr<double> Distance(const Comparison& comparison,
                                          const Candidate& document,
                                          double enough,
                                          Workspace& workspace) const;

  // The cascade of fast mode. `tuned` is what the tuner has stored for this k,
  // if anything.
  virtual std::string FastCascade(const Snapshot& snapshot, size_t k,
                                  absl::string_view tuned) const;

  // Set if the distance blends a transport cost with the cosine of the dense
  // vectors (index/scoring/blend.h). Then either side may have no point.
  virtual std::optional<double> dense_weight() const { return std::nullopt; }
  // The metric whose distance is just the transport cost.
  virtual const Metric& transport() const { return *this; }

  // Whether hits get a score, which falls from 1 at distance 0 to 0 at
  // ZeroScoreDistance().
  virtual bool has_score() const { return false; }
  virtual double ZeroScoreDistance(const Query& /*query*/) const { return 0; }

 private:
  const std::string name_;
  const CostModel cost_model_;
};

// The default metric.
const Metric& W1();

using MetricOrError = absl::StatusOr<std::shared_ptr<const Metric>>;

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_METRICS_METRIC_H_
