#ifndef BARROW_INDEX_SCORING_BOUNDS_PAIR_FILTER_H_
#define BARROW_INDEX_SCORING_BOUNDS_PAIR_FILTER_H_

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/segment/snapshot.h"

namespace barrow {

// Shows, without meeting them, that most pairs of a list of documents are
// farther apart than some distance under W1. Thread-safe.
class PairFilter {
 public:
  virtual ~PairFilter() = default;

  // Returns the positions in the list, after `d`, of the documents that may be
  // within the distance of the d-th. They are in no order.
  virtual std::vector<uint32_t> Survivors(uint32_t d) const = 0;
};

// In both, `snapshot` and `documents` must outlive the filter.

// For bags of terms. Returns null if the generation has no grid, or if the
// documents are too few to repay the work.
absl::StatusOr<std::unique_ptr<PairFilter>> MakeIsolationFilter(
    const Snapshot& snapshot, std::span<const Candidate> documents,
    double max_distance, Job& job);

// For any bags. Returns null if it does not fit the job's memory.
absl::StatusOr<std::unique_ptr<PairFilter>> MakeSignatureFilter(
    const Snapshot& snapshot, std::span<const Candidate> documents,
    double max_distance, Job& job);

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BOUNDS_PAIR_FILTER_H_
