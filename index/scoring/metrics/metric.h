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

 private:
  const std::string name_;
  const CostModel cost_model_;
};

// The default metric.
const Metric& W1();

using MetricOrError = absl::StatusOr<std::shared_ptr<const Metric>>;

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_METRICS_METRIC_H_
