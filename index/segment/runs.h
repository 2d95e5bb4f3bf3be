#ifndef BARROW_INDEX_SEGMENT_RUNS_H_
#define BARROW_INDEX_SEGMENT_RUNS_H_

#include <algorithm>
#include <cstddef>
#include <span>

#include "absl/status/status.h"
#include "base/job.h"
#include "base/status.h"
#include "index/segment/snapshot.h"

namespace barrow {

// Calls `visit(run)` across the pool, for runs of at most `grain` consecutive
// candidates that lie in one segment.
template <typename Visit>
absl::Status ForEachRun(std::span<Candidate> candidates, size_t grain, Job& job,
                        const Visit& visit) {
  return job.ParallelFor(
      candidates.size(), grain, [&](size_t begin, size_t end) -> absl::Status {
        while (begin < end) {
          size_t stop = begin + 1;
          while (stop < end &&
                 candidates[stop].segment == candidates[begin].segment)
            ++stop;
          RETURN_IF_ERROR(visit(candidates.subspan(begin, stop - begin)));
          begin = stop;
        }
        return absl::OkStatus();
      });
}

// Orders candidates as they lie in memory.
inline uint64_t PlaceOf(const Candidate& c) {
  return uint64_t{c.segment} << 32 | c.document;
}

inline void SortByPlace(std::span<Candidate> candidates) {
  if (!std::ranges::is_sorted(candidates, {}, PlaceOf))
    std::ranges::sort(candidates, {}, PlaceOf);
}

}  // namespace barrow

#endif  // BARROW_INDEX_SEGMENT_RUNS_H_
