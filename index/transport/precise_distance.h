#ifndef BARROW_INDEX_TRANSPORT_PRECISE_DISTANCE_H_
#define BARROW_INDEX_TRANSPORT_PRECISE_DISTANCE_H_

#include <span>

#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/measure.h"
#include "index/transport/query.h"

namespace barrow {

// The distance under the query's metric, with no mass rounded away, whatever
// the ratios of the weights, distances and prices. `plan` may hold a good plan
// to start from, and is replaced by the optimal one. Fails with
// INVALID_ARGUMENT if the distance, or a ground cost that matters to it, lies
// outside the range of a double.
absl::StatusOr<double> PreciseDistance(const Query& query, const Bag& document,
                                       Plan& plan, Job& job);

// The sum of `document` less that of `query`, rounded only at the end.
double PreciseExcess(std::span<const double> document,
                     std::span<const double> query);

}  // namespace barrow

#endif  // BARROW_INDEX_TRANSPORT_PRECISE_DISTANCE_H_
