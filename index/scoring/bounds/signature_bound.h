#ifndef BARROW_INDEX_SCORING_BOUNDS_SIGNATURE_BOUND_H_
#define BARROW_INDEX_SCORING_BOUNDS_SIGNATURE_BOUND_H_

#include <memory>

#include "absl/status/statusor.h"
#include "index/scoring/bounds/bound.h"
#include "index/scoring/bounds/signature.h"
#include "index/segment/doc_set.h"

namespace barrow {

// A scan that compares the query's signature with each document's, which are
// kept in the cache. Requires a balanced metric.
absl::StatusOr<std::unique_ptr<Bound>> MakeSignatureBound(
    const Comparison& comparison, const DocSet& candidates,
    Signature::Detail detail);

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BOUNDS_SIGNATURE_BOUND_H_
