#ifndef BARROW_INDEX_SCORING_BOUNDS_SCORE_EACH_H_
#define BARROW_INDEX_SCORING_BOUNDS_SCORE_EACH_H_

#include <algorithm>
#include <span>

#include "base/job.h"
#include "base/status.h"
#include "index/segment/snapshot.h"
#include "index/transport/workspace.h"

namespace barrow {

// Sets each candidate's score to `score(bag, workspace)`, across the pool.
template <typename Score>
absl::Status ScoreEach(const Snapshot& snapshot,
                       std::span<Candidate> candidates, Job& job,
                       const Score& score) {
  const size_t grain = std::min<size_t>(candidates.size() / 16, 16);
  return job.ParallelFor(
      candidates.size(), grain, [&](size_t begin, size_t end) -> absl::Status {
        const Borrowed<Workspace> workspace;
        for (Candidate& candidate : candidates.subspan(begin, end - begin)) {
          ASSIGN_OR_RETURN(candidate.score,
                           score(snapshot.bag(candidate), *workspace));
        }
        return absl::OkStatus();
      });
}

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BOUNDS_SCORE_EACH_H_
