#include "index/scoring/estimators/estimator.h"

#include "index/scoring/bounds/score_each.h"

namespace barrow {

absl::Status Scorer::ScoreAll(std::span<Candidate> candidates) const {
  return ScoreEach(context_.snapshot, candidates, context_.job,
                   [this](const Bag& document, Workspace& workspace) {
                     return Score(document, workspace);
                   });
}

}  // namespace barrow
