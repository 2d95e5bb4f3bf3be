#ifndef BARROW_INDEX_SCORING_BOUNDS_ALL_BOUNDS_H_
#define BARROW_INDEX_SCORING_BOUNDS_ALL_BOUNDS_H_

#include <optional>
#include <span>

#include "absl/status/status.h"
#include "index/scoring/bounds/bound.h"
#include "index/segment/doc_set.h"

namespace barrow {

// Sets bounds[rank] to the bound of each candidate, rounded down, across the
// pool and by the quickest way that the bound has. A score of `settled` becomes
// kSettledBound.
absl::Status ComputeAllBounds(const Bound& bound, std::optional<double> settled,
                              const Comparison& comparison,
                              const DocSet& candidates,
                              std::span<float> bounds);

// Sets the score of each of `candidates`, which are in order of place, as
// Bound::Score() does.
absl::Status ScoreAcrossPool(const Bound& bound,
                             std::span<Candidate> candidates, double enough,
                             Job& job);

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BOUNDS_ALL_BOUNDS_H_
