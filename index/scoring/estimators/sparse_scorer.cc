#include "index/scoring/estimators/sparse_scorer.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "base/status.h"
#include "index/segment/segment_indexes.h"

namespace barrow {
namespace {

// Sums for so many documents stay in the first-level cache.
constexpr size_t kBlockDocuments = 4096;
// With fewer than one document in this many to score, the index does not pay.
constexpr size_t kSparsest = 256;
// At most about this, as a tree has fewer inner nodes than leaves.
constexpr size_t kEntriesPerPoint = 2;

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

void SparseScorer::ScoreThrough(const SparseIndex& index,
                                std::span<Candidate> block) const {
  const uint32_t begin = block.front().document;
  const uint32_t end = block.back().document + 1;
  std::vector<double> common(end - begin);
  for (const auto& [key, own] : own_) {
    const auto postings = index.Find(key, begin, end);
    if (common_ == kMinimum) {
      for (const auto [document, value] : postings)
        common[document - begin] += std::min(own, value);
    } else {
      for (const auto [document, value] : postings)
        common[document - begin] += own * value;
    }
  }
  const Formula terms = formula();
  for (Candidate& c : block)
    c.score =
        Finish(terms, index.total(c.document), common[c.document - begin]);
}

absl::Status SparseScorer::ScoreAll(const DocSet& candidates,
                                    ScoreSink sink) const {
  const Snapshot& snapshot = context().snapshot;
  Job& job = context().job;
  if (candidates.size() * kSparsest < snapshot.size())
    return Scorer::ScoreAll(candidates, sink);
  const auto estimate = [](const Segment& segment) {
    return SparseIndex::EstimateBytes(kEntriesPerPoint * segment.points());
  };
  const auto build = [&](const Segment& segment) {
    const auto embed = [&](uint32_t document, SparseVector& vector) {
      Embed(segment.bag(document, snapshot.vocabulary()), vector);
    };
    return SparseIndex::Build(segment.size(), embed, job);
  };
  ASSIGN_OR_RETURN(
      const SegmentIndexes<SparseIndex> indexes,
      GetSegmentIndexes<SparseIndex>(snapshot, candidates,
                                     {index_key_, estimate, build}, job));
  return candidates.ForEachBlock(
      kBlockDocuments, job, [&](std::span<Candidate> block, size_t) {
        if (const SparseIndex* index = indexes[block[0].segment].get()) {
          ScoreThrough(*index, block);
        } else {
          RETURN_IF_ERROR(ScoreOneByOne(block));
        }
        sink(block);
        return absl::OkStatus();
      });
}

}  // namespace barrow
