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
  Embed(query().bag(), query_vector_);
  std::ranges::sort(query_vector_);
  for (const auto& [key, value] : query_vector_) query_total_ += value;
}

double SparseScorer::Finish(const Formula& formula, double total,
                            double common) const {
  const double if_disjoint =
      formula.totals * (query_total_ + total) + formula.offset;
  const double score = if_disjoint + formula.common * common;
  // A distance is not negative, whatever the rounding. A score that starts from
  // 0, as `overlap` does, is not a distance.
  return if_disjoint > 0 ? std::max(score, 0.0) : score;
}

absl::StatusOr<double> SparseScorer::Score(const Bag& document,
                                           Workspace& /*workspace*/) const {
  SparseVector vector;
  Embed(document, vector);
  double total = 0;
  for (const auto& [key, value] : vector) total += value;
  std::ranges::sort(vector);
  double common = 0;
  auto own = query_vector_.begin();
  for (const auto& [key, value] : vector) {
    while (own != query_vector_.end() && own->first < key) ++own;
    if (own == query_vector_.end() || own->first != key) continue;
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
  for (const auto& [key, own] : query_vector_) {
    const auto postings = index.Find(key, begin, end);
    if (common_ == kMinimum) {
      for (const auto [document, value] : postings)
        common[document - begin] += std::min(own, value);
    } else {
      for (const auto [document, value] : postings)
        common[document - begin] += own * value;
    }
  }
  const Formula coefficients = formula();
  for (Candidate& candidate : block) {
    const uint32_t document = candidate.document;
    candidate.score =
        Finish(coefficients, index.total(document), common[document - begin]);
  }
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
        const SparseIndex* index = indexes[block[0].segment].get();
        if (index != nullptr) {
          ScoreThrough(*index, block);
        } else {
          RETURN_IF_ERROR(ScoreOneByOne(block));
        }
        sink(block);
        return absl::OkStatus();
      });
}

}  // namespace barrow
