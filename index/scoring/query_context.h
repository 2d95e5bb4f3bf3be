#ifndef BARROW_INDEX_SCORING_QUERY_CONTEXT_H_
#define BARROW_INDEX_SCORING_QUERY_CONTEXT_H_

#include <optional>

#include "absl/status/statusor.h"
#include "base/status.h"
#include "index/scoring/bounds/bound.h"
#include "index/scoring/metrics/metric.h"

namespace barrow {

// What all stages of one query share. Its arguments must outlive it, and the
// query must be made with the metric's costs.
class QueryContext : public Comparison {
 public:
  // `only` is the other side when one pair is compared, and null in a search.
  QueryContext(const Snapshot& snapshot, const Metric& metric,
               const Query& query, Job& job, const Bag* only = nullptr)
      : Comparison{snapshot, query, job}, metric(metric), only(only) {}

  // Makes the metric's plan on the first call. Later calls get the same one, so
  // their candidates must be among the first call's. Not thread-safe.
  absl::StatusOr<const SearchPlan*> Plan(const DocSet& candidates) {
    if (!plan_.has_value()) {
      ASSIGN_OR_RETURN(plan_, metric.Plan(*this, candidates));
    }
    return &*plan_;
  }
  // Null until Plan() has succeeded.
  const SearchPlan* plan() const {
    return plan_.has_value() ? &*plan_ : nullptr;
  }

  const Metric& metric;
  const Bag* const only;

 private:
  std::optional<SearchPlan> plan_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_QUERY_CONTEXT_H_
