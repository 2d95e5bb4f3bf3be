#ifndef BARROW_INDEX_SCORING_BOUNDS_COVER_BOUND_H_
#define BARROW_INDEX_SCORING_BOUNDS_COVER_BOUND_H_

#include <span>

#include "absl/status/status.h"
#include "base/job.h"
#include "index/segment/snapshot.h"
#include "index/transport/query.h"

namespace barrow {

// Sets each candidate's score to a lower bound on its `cover` distance, in
// which each query term is filled alone from the document's cheapest terms. It
// reads only the postings of terms nearer than the price of destroying. A score
// of exactly UncoveredCost() is the distance itself: nothing in the document
// helps. The snapshot's generation must have a grid.
absl::Status CoverBounds(const Snapshot& snapshot, const Query& query,
                         std::span<Candidate> candidates, Job& job);

inline double UncoveredCost(const Query& query) {
  return query.total_weight() * query.metric().destroy;
}

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BOUNDS_COVER_BOUND_H_
