#ifndef BARROW_INDEX_SEARCH_DUPLICATES_H_
#define BARROW_INDEX_SEARCH_DUPLICATES_H_

#include <cstddef>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "base/job.h"
#include "index/segment/snapshot.h"

namespace barrow {

struct DuplicatePair {
  Candidate a;  // Has the smaller id, or else the earlier passage.
  Candidate b;
  double distance;
};

// Finds every pair of `documents`, which are in order of place, whose W1 is at
// most `max_distance`. Calls `report(pairs, documents_done)` from time to time,
// on this thread; its first error ends the work.
absl::Status FindDuplicates(
    const Snapshot& snapshot, const std::vector<Candidate>& documents,
    double max_distance, Job& job,
    absl::FunctionRef<absl::Status(std::span<const DuplicatePair>, size_t)>
        report);

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_DUPLICATES_H_
