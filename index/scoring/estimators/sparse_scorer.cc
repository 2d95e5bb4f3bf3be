#include "index/scoring/estimators/sparse_scorer.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "base/status.h"
#include "index/segment/runs.h"

namespace barrow {
namespace {

// Sums for so many documents stay in the first-level cache.
constexpr size_t kRunLength = 4096;
// With fewer than one document in this many to score, the index does not pay.
constexpr size_t kSparsest = 256;
// So many are likely to span several large segments.
constexpr size_t kManyCandidates = 8 * kRunLength;

}  // namespace

SparseScorer::SparseScorer(QueryContext& context, std::string index_key,
                           Common common)
    : Scorer(context), index_key_(std::move(index_key)), common_(common) {}

void SparseScorer::EmbedQuery() {
  Embed(query().bag(), own_);
  std::ranges::sort(own_);
  for (const auto& [key, value] : own_) own_total_ += value;
}

double SparseScorer::Finish(const Formula& formula, double total,
                            double common) const {
  const double most = formula.totals * (own_total_ + total) + formula.offset;
  const double score = most + formula.common * common;
  // A distance is not negative, whatever the rounding.
  return most > 0 ? std::max(score, 0.0) : score;
}

absl::StatusOr<double> SparseScorer::Score(const Bag& document,
                                           Workspace& /*workspace*/) const {
  SparseVector vector;
  Embed(document, vector);
  double total = 0;
  for (const auto& [key, value] : vector) total += value;
  std::ranges::sort(vector);
  double common = 0;
  auto own = own_.begin();
  for (const auto& [key, value] : vector) {
    while (own != own_.end() && own->first < key) ++own;
    if (own != own_.end() && own->first == key)
      common += common_ == kMinimum ? std::min(own->second, value)
                                    : own->second * value;
  }
  return Finish(formula(), total, common);
}

absl::Status SparseScorer::ScoreAll(std::span<Candidate> candidates) const {
  const Snapshot& snapshot = context().snapshot;
  if (candidates.size() * kSparsest < snapshot.size())
    return Scorer::ScoreAll(candidates);
  const auto index_of = [&](const Segment& segment) {
    return segment.indexes().Get(index_key_, [&] {
      return SparseIndex(
          segment.size(), [&](uint32_t document, SparseVector& vector) {
            Embed(segment.bag(document, snapshot.vocabulary()), vector);
          });
    });
  };
  if (candidates.size() >= kManyCandidates) {
    // Neighbouring runs share a segment, and would all wait for its index.
    std::vector<const Segment*> segments;
    for (size_t k = 0; k < candidates.size(); k += kRunLength) {
      const Segment* segment = &snapshot.segment(candidates[k]);
      if (segments.empty() || segments.back() != segment)
        segments.push_back(segment);
    }
    RETURN_IF_ERROR(
        context().job.ParallelFor(segments.size(), 1, [&](size_t s, size_t) {
          index_of(*segments[s]);
          return absl::OkStatus();
        }));
  }
  const Formula terms = formula();
  const auto score_run = [&](std::span<Candidate> run) {
    const auto index = index_of(snapshot.segment(run[0]));
    const uint32_t begin = run.front().document;
    const uint32_t end = run.back().document + 1;
    std::vector<double> common(end - begin);
    for (const auto& [key, own] : own_) {
      const auto postings = index->Find(key, begin, end);
      if (common_ == kMinimum) {
        for (const auto [document, value] : postings)
          common[document - begin] += std::min(own, value);
      } else {
        for (const auto [document, value] : postings)
          common[document - begin] += own * value;
      }
    }
    for (Candidate& c : run)
      c.score =
          Finish(terms, index->total(c.document), common[c.document - begin]);
    return absl::OkStatus();
  };
  return ForEachRun(candidates, kRunLength, context().job, score_run);
}

}  // namespace barrow
