#ifndef BARROW_INDEX_SCORING_BOUNDS_COVER_BOUND_H_
#define BARROW_INDEX_SCORING_BOUNDS_COVER_BOUND_H_

#include "absl/status/statusor.h"
#include "index/scoring/bounds/bound.h"

namespace barrow {

// The bounds of `cover`, from the query's table. The snapshot's generation must
// have a grid. Its scan and sieve take documents with no point, too.
absl::StatusOr<SearchPlan> PlanCover(const Comparison& comparison);

// The cost of matching nothing.
inline double UncoveredCost(const Query& query) {
  return query.total_weight() * query.cost_model().destroy;
}

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BOUNDS_COVER_BOUND_H_
