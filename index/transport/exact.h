#ifndef BARROW_INDEX_TRANSPORT_EXACT_H_
#define BARROW_INDEX_TRANSPORT_EXACT_H_

#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/measure.h"
#include "index/transport/query.h"
#include "index/transport/workspace.h"

namespace barrow {

// The distance under the query's metric, with its plan in `workspace.plan`. It
// is within 1e-5 of the truth (relative, or absolute below 1), or else fails
// with INVALID_ARGUMENT because a cost lies outside the range of a double.
//
// May return infinity instead once the distance is proven to exceed `enough`.
// The distance is the same to the last bit whatever `enough` is, so that equal
// documents tie. `document` must have a point.
absl::StatusOr<double> ExactDistance(const Query& query, const Bag& document,
                                     double enough, Workspace& workspace,
                                     Job& job);

}  // namespace barrow

#endif  // BARROW_INDEX_TRANSPORT_EXACT_H_
