#include "index/scoring/estimate.h"

#include <utility>
#include <vector>

#include "base/status.h"
#include "index/scoring/blend.h"

namespace barrow {

absl::Status EstimateDistances(const Estimator& estimator,
                               QueryContext& context, const DocSet& candidates,
                               size_t wanted, ScoreSink sink) {
  const std::optional<double> dense_weight = context.metric.dense_weight();
  if (!dense_weight.has_value())
    return estimator.ScoreAll(context, candidates, sink, wanted);

  const Snapshot& snapshot = context.snapshot;
  const Blend blend(context.query, *dense_weight);
  const auto blend_costs = [&](std::span<const Candidate> costs) {
    std::vector<Candidate> distances(costs.begin(), costs.end());
    for (Candidate& c : distances) {
      const double cosine = blend.CosineWith(snapshot.dense(c));
      c.score = blend.Distance(c.score, cosine);
    }
    sink(distances);
  };

  // An estimator needs a point on each side.
  DocSet estimated;
  DocSet unmatched;
  for (const DocSet::Members& members : candidates.members()) {
    Bitmap wordless = members.documents;
    if (blend.weighs_words())
      wordless &= snapshot.parts()[members.segment].segment->empty_documents();
    estimated.Add(members.segment, members.documents - wordless);
    unmatched.Add(members.segment, std::move(wordless));
  }
  RETURN_IF_ERROR(unmatched.ForEachBlock(
      kScanGrain, context.job, [&](std::span<Candidate> block, size_t) {
        for (Candidate& candidate : block) candidate.score = blend.uncovered();
        blend_costs(block);
        return absl::OkStatus();
      }));
  if (estimated.empty()) return absl::OkStatus();
  QueryContext words(snapshot, context.metric.transport(), context.query,
                     context.job);
  return estimator.ScoreAll(words, estimated, blend_costs);
}

}  // namespace barrow
