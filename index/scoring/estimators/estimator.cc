#include "index/scoring/estimators/estimator.h"

#include <algorithm>

#include "base/status.h"

namespace barrow {

size_t GrainForPairs(const DocSet& candidates) {
  constexpr size_t kFewestChunks = 16;
  constexpr size_t kMostPairsInChunk = 16;
  return std::min(candidates.size() / kFewestChunks, kMostPairsInChunk);
}

absl::Status Scorer::ScoreAll(const DocSet& candidates, ScoreSink sink) const {
  return candidates.ForEachBlock(
      GrainForPairs(candidates), context_.job,
      [&](std::span<Candidate> block, size_t) -> absl::Status {
        RETURN_IF_ERROR(ScoreOneByOne(block));
        sink(block);
        return absl::OkStatus();
      });
}

absl::Status Scorer::ScoreByBound(const Bound& bound, const DocSet& candidates,
                                  size_t grain, double enough,
                                  ScoreSink sink) const {
  return candidates.ForEachBlock(
      grain, context_.job, [&](std::span<Candidate> block, size_t) {
        const Borrowed<Workspace> workspace;
        RETURN_IF_ERROR(bound.Score(block, enough, *workspace));
        sink(block);
        return absl::OkStatus();
      });
}

absl::Status Scorer::ScoreOneByOne(std::span<Candidate> block) const {
  const Borrowed<Workspace> workspace;
  for (Candidate& candidate : block) {
    RETURN_IF_ERROR(context_.job.Check());
    ASSIGN_OR_RETURN(candidate.score,
                     Score(context_.snapshot.bag(candidate), *workspace));
  }
  return absl::OkStatus();
}

absl::Status Estimator::ScoreAll(QueryContext& context,
                                 const DocSet& candidates, ScoreSink sink,
                                 size_t wanted) const {
  ASSIGN_OR_RETURN(const std::unique_ptr<Scorer> scorer, Prepare(context));
  if (wanted < candidates.size())
    return scorer->ScoreLowest(candidates, wanted, sink);
  return scorer->ScoreAll(candidates, sink);
}

}  // namespace barrow
