#ifndef BARROW_INDEX_SCORING_BOUNDS_COVER_BOUND_H_
#define BARROW_INDEX_SCORING_BOUNDS_COVER_BOUND_H_

#include <memory>

#include "absl/status/statusor.h"
#include "index/scoring/bounds/bound.h"
#include "index/segment/doc_set.h"

namespace barrow {

// A scan for `cover`. A score of exactly UncoveredCost() is the distance
// itself: nothing in the document helps. The snapshot's generation must have a
// grid.
absl::StatusOr<std::unique_ptr<Bound>> MakeCoverBound(
    const Comparison& comparison, const DocSet& candidates);

// The cost of matching nothing.
inline double UncoveredCost(const Query& query) {
  return query.total_weight() * query.cost_model().destroy;
}

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BOUNDS_COVER_BOUND_H_
