#ifndef BARROW_INDEX_SEARCH_WARM_H_
#define BARROW_INDEX_SEARCH_WARM_H_

#include "absl/status/status.h"
#include "base/job.h"
#include "index/segment/snapshot.h"

namespace barrow {

inline constexpr size_t kMostWarmPoints = size_t{1} << 21;

// Builds now what the first searches of `snapshot` would otherwise build. For a
// large vocabulary collection that is nothing: exact mode needs no index, and
// the quadtree's would double its memory.
absl::Status Warm(const Snapshot& snapshot, Job& job);

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_WARM_H_
