#ifndef BARROW_INDEX_SCORING_BOUNDS_BLENDED_BOUNDS_H_
#define BARROW_INDEX_SCORING_BOUNDS_BLENDED_BOUNDS_H_

#include <memory>

#include "absl/status/statusor.h"
#include "index/scoring/blend.h"
#include "index/scoring/bounds/bound.h"
#include "index/segment/doc_set.h"

// Bounds on a hybrid distance, each made of `words`, a bound on its transport
// cost. That is null if the blend does not weigh words.

namespace barrow {

// Adds a bound on the cosine, from the quantized vectors. `words` must take
// documents that have no point.
absl::StatusOr<std::unique_ptr<Bound>> MakeBlendedScan(
    const Comparison& comparison, const DocSet& candidates, const Blend& blend,
    std::unique_ptr<Bound> words);

// Adds the cosine itself.
std::unique_ptr<Bound> MakeBlendedRefinement(const Comparison& comparison,
                                             const Blend& blend,
                                             std::unique_ptr<Bound> words);

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BOUNDS_BLENDED_BOUNDS_H_
