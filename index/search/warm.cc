#include "index/search/warm.h"

#include "base/status.h"
#include "index/scoring/bounds/signature.h"
#include "index/scoring/estimators/registry.h"
#include "index/search/selection.h"

namespace barrow {

absl::Status Warm(const Snapshot& snapshot, Job& job) {
  if (snapshot.free()) {
    const Signature layout(snapshot.vocabulary().dimension(),
                           Signature::kSliced);
    return job.ParallelFor(snapshot.parts().size(), 1, [&](size_t s, size_t) {
      layout.Of(*snapshot.parts()[s].segment, snapshot);
      return absl::OkStatus();
    });
  }
  if (snapshot.points() > kMostWarmPoints) return absl::OkStatus();
  ASSIGN_OR_RETURN(std::vector<Candidate> all, Select(snapshot, {}, job));
  if (all.empty()) return absl::OkStatus();
  const Query query(Measure::CopyOf(snapshot.bag(all[0])), {}, snapshot.rule());
  QueryContext context(snapshot, query, job);
  ASSIGN_OR_RETURN(const NamedEstimator quadtree, ParseEstimator("quadtree"));
  return quadtree.estimator->Prepare(context)->ScoreAll(all);
}

}  // namespace barrow
