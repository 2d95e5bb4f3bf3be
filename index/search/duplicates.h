#ifndef BARROW_INDEX_SEARCH_DUPLICATES_H_
#define BARROW_INDEX_SEARCH_DUPLICATES_H_

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/segment/snapshot.h"

namespace barrow {

struct DuplicatePair {
  Candidate a;  // Has the smaller id, or else the earlier passage.
  Candidate b;
  double distance;
};

// The pairs that could not be compared, such as those too large to solve.
class FailedPairs {
 public:
  void Add(const Snapshot& snapshot, const DuplicatePair& pair,
           const absl::Status& cause);
  // OK if there are none. Otherwise it names the first few.
  absl::Status status() const;

 private:
  size_t count_ = 0;
  absl::Status first_cause_;
  std::vector<std::string> names_;
};

// Finds every pair of `documents`, which are in order of place, whose W1 is at
// most `max_distance`. Calls `report(pairs, documents_done)` from time to time,
// on this thread; its first error ends the work. A pair that fails stops no
// other.
absl::StatusOr<FailedPairs> FindDuplicates(
    const Snapshot& snapshot, const std::vector<Candidate>& documents,
    double max_distance, Job& job,
    absl::FunctionRef<absl::Status(std::span<const DuplicatePair>, size_t)>
        report);

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_DUPLICATES_H_
