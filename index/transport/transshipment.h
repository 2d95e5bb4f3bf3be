#ifndef BARROW_INDEX_TRANSPORT_TRANSSHIPMENT_H_
#define BARROW_INDEX_TRANSPORT_TRANSSHIPMENT_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/measure.h"
#include "index/transport/query.h"

namespace barrow {

struct TransshipmentOptions {
  int kappa = 16;  // Hubs at each level; at least 2.
  // Parts with fewer points are solved exactly; at least 4.
  int threshold = 2000;
  uint64_t seed = 0;
};

// A sparse feasible plan by the multi-scale method of Papadakis (Algorithm 3),
// under the query's p. Memory is linear in the number of points.
absl::StatusOr<Plan> TransshipmentPlan(const Query& query, const Bag& document,
                                       const TransshipmentOptions& options,
                                       Job& job);

}  // namespace barrow

#endif  // BARROW_INDEX_TRANSPORT_TRANSSHIPMENT_H_
