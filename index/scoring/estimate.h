#ifndef BARROW_INDEX_SCORING_ESTIMATE_H_
#define BARROW_INDEX_SCORING_ESTIMATE_H_

#include "absl/status/status.h"
#include "index/scoring/estimators/estimator.h"

namespace barrow {

// Scores each candidate with an estimate of its distance under the context's
// metric. Under one that blends, the estimator gives the transport cost and the
// cosine is exact, so the estimator's guarantee holds for the distance too.
// It may leave out candidates that are not among the `wanted` nearest.
absl::Status EstimateDistances(const Estimator& estimator,
                               QueryContext& context, const DocSet& candidates,
                               size_t wanted, ScoreSink sink);

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_ESTIMATE_H_
