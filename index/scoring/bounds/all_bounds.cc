#include "index/scoring/bounds/all_bounds.h"

#include <algorithm>
#include <vector>

#include "base/status.h"

namespace barrow {
namespace {

// The candidates among a run of one segment's documents.
struct Stretch {
  const DocSet::Members* members;
  bool from_postings;
  uint32_t first_document;
  uint32_t documents;
  size_t first_rank;
  size_t candidates;
};

std::vector<Stretch> Stretches(const Bound& bound, const Snapshot& snapshot,
                               const DocSet& candidates) {
  std::vector<Stretch> stretches;
  for (const DocSet::Members& members : candidates.members()) {
    const uint32_t size = snapshot.parts()[members.segment].segment->size();
    const size_t count = members.documents.cardinality();
    const bool from_postings = bound.ReadsPostings(members.segment, count);
    const size_t length =
        from_postings ? Postings::kBlockDocuments : kScanGrain * size / count;
    size_t before = 0;
    for (size_t first = 0; first < size; first += length) {
      const auto documents =
          static_cast<uint32_t>(std::min(length, size - first));
      const size_t through = members.documents.rank(first + documents - 1);
      if (through > before) {
        stretches.push_back({&members, from_postings,
                             static_cast<uint32_t>(first), documents,
                             members.first_rank + before, through - before});
      }
      before = through;
    }
  }
  return stretches;
}

std::vector<uint32_t> DocumentsOf(const Stretch& stretch) {
  std::vector<uint32_t> documents(stretch.candidates);
  roaring_uint32_iterator_t cursor;
  roaring_init_iterator(&stretch.members->documents.roaring, &cursor);
  roaring_move_uint32_iterator_equalorlarger(&cursor, stretch.first_document);
  roaring_read_uint32_iterator(&cursor, documents.data(), documents.size());
  return documents;
}

void BoundFromPostings(const Bound& bound, const Stretch& stretch,
                       std::span<float> bounds, Workspace& workspace) {
  const uint32_t segment = stretch.members->segment;
  const size_t block = stretch.first_document / Postings::kBlockDocuments;
  if (stretch.candidates == stretch.documents) {
    bound.ScorePostings(segment, block, bounds, workspace);
    return;
  }
  std::vector<float> all(stretch.documents);
  bound.ScorePostings(segment, block, all, workspace);
  const std::vector<uint32_t> documents = DocumentsOf(stretch);
  for (size_t k = 0; k < documents.size(); ++k)
    bounds[k] = all[documents[k] - stretch.first_document];
}

absl::Status BoundOneByOne(const Bound& bound, std::optional<double> settled,
                           const Stretch& stretch, std::span<float> bounds,
                           Workspace& workspace) {
  std::vector<Candidate> block;
  block.reserve(stretch.candidates);
  for (const uint32_t document : DocumentsOf(stretch))
    block.push_back({stretch.members->segment, document});
  RETURN_IF_ERROR(bound.Score(block, kInfinity, workspace));
  for (size_t k = 0; k < block.size(); ++k)
    bounds[k] =
        block[k].score == settled ? kSettledBound : FloatBelow(block[k].score);
  return absl::OkStatus();
}

}  // namespace

absl::Status ComputeAllBounds(const Bound& bound, std::optional<double> settled,
                              const Comparison& comparison,
                              const DocSet& candidates,
                              std::span<float> bounds) {
  const std::vector<Stretch> stretches =
      Stretches(bound, comparison.snapshot, candidates);
  return comparison.job.ParallelFor(stretches.size(), 1, [&](size_t k, size_t) {
    const Stretch& stretch = stretches[k];
    const std::span<float> own =
        bounds.subspan(stretch.first_rank, stretch.candidates);
    const Borrowed<Workspace> workspace;
    if (!stretch.from_postings)
      return BoundOneByOne(bound, settled, stretch, own, *workspace);
    BoundFromPostings(bound, stretch, own, *workspace);
    return absl::OkStatus();
  });
}

absl::Status ScoreAcrossPool(const Bound& bound,
                             std::span<Candidate> candidates, double enough,
                             Job& job) {
  const auto score = [&](size_t begin, size_t end) -> absl::Status {
    const Borrowed<Workspace> workspace;
    std::span<Candidate> rest = candidates.subspan(begin, end - begin);
    while (!rest.empty()) {
      const auto next_segment = std::ranges::upper_bound(
          rest, rest[0].segment, {}, &Candidate::segment);
      const size_t count = next_segment - rest.begin();
      RETURN_IF_ERROR(bound.Score(rest.first(count), enough, *workspace));
      rest = rest.subspan(count);
    }
    return absl::OkStatus();
  };
  return job.ParallelFor(candidates.size(), kSieveGrain, score);
}

}  // namespace barrow
