#include "index/estimators/estimator.h"

#include <algorithm>

#include "base/status.h"

namespace barrow {

absl::Status Scorer::ScoreAll(std::span<Candidate> candidates) const {
  const size_t grain = std::min<size_t>(candidates.size() / 16, 16);
  return context_.job.ParallelFor(
      candidates.size(), grain, [&](size_t begin, size_t end) -> absl::Status {
        const Borrowed<Workspace> workspace;
        for (Candidate& candidate : candidates.subspan(begin, end - begin)) {
          ASSIGN_OR_RETURN(candidate.score,
                           Score(context_.snapshot.bag(candidate), *workspace));
        }
        return absl::OkStatus();
      });
}

}  // namespace barrow
