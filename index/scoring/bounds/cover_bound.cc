// Under `cover`, a unit of query mass is either destroyed, at a fixed price, or
// moved to a document term at a distance d, which saves price - d. The bound
// lets each query term take its best savings alone, as if no other query term
// wanted the same document mass. Only terms nearer than the price can save
// anything, so it reads only their postings, the nearest term first.

#include "index/scoring/bounds/cover_bound.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <mutex>
#include <vector>

#include "base/status.h"
#include "index/segment/segment_indexes.h"
#include "index/segment/sparse_index.h"

namespace barrow {
namespace {

// Query terms are taken this many at a time, which bounds the memory.
constexpr int kGroup = 16;
// Of the uncovered cost, for the rounding of the sums.
constexpr double kSumRounding = 1e-9;

// A term near a query term. They sort by quantized distance.
class Neighbour {
 public:
  Neighbour() = default;
  Neighbour(uint64_t steps, TermId term) : packed_(steps << 32 | term) {}
  auto operator<=>(const Neighbour&) const = default;

  double steps() const { return static_cast<double>(packed_ >> 32); }
  TermId term() const { return static_cast<TermId>(packed_); }

 private:
  uint64_t packed_ = 0;
};
using Neighbours = std::vector<Neighbour>;

// For each of `probes`, the terms less than `limit` steps away, nearest first.
absl::StatusOr<std::vector<Neighbours>> FindNeighbours(const Snapshot& snapshot,
                                                       const Bag& probes,
                                                       int limit, Job& job) {
  std::vector<Neighbours> neighbours(probes.size);
  std::mutex mutex;
  const auto gather = [&](const TermGrid::Tile& tile) {
    Neighbours found(tile.count);
    for (int j = 0; j < probes.size; ++j) {
      // Each term is written, and kept only if it is near: that takes no
      // branch.
      ptrdiff_t count = 0;
      for (int t = 0; t < tile.count; ++t) {
        const uint8_t steps = tile.columns[j][t];
        found[count] = Neighbour(steps, tile.first + t);
        count += steps < limit && tile.first + t != probes.terms[j] ? 1 : 0;
      }
      const std::lock_guard lock(mutex);
      neighbours[j].insert(neighbours[j].end(), found.begin(),
                           found.begin() + count);
    }
  };
  RETURN_IF_ERROR(snapshot.generation().grid()->ForEachTile(
      snapshot.vocabulary(), probes, {}, job, gather));
  for (int j = 0; j < probes.size; ++j) {
    if (limit > 0) neighbours[j].emplace_back(0, probes.terms[j]);
    std::sort(neighbours[j].begin(), neighbours[j].end());
  }
  return neighbours;
}

// The segment's masses by term, rounded up so that the bound stays low.
absl::StatusOr<SparseIndex> IndexMasses(const Segment& segment,
                                        const Comparison& comparison) {
  std::vector<double> masses;
  const auto embed = [&](uint32_t document, SparseVector& vector) {
    const Bag bag = segment.bag(document, comparison.snapshot.vocabulary());
    bag.Weigh(comparison.query.document_rule(), masses);
    vector.clear();
    for (int i = 0; i < bag.size; ++i) {
      const auto mass = static_cast<float>(masses[i] * (1 + FLT_EPSILON));
      vector.emplace_back(bag.terms[i], mass + FLT_MIN);
    }
  };
  return SparseIndex::Build(segment.size(), embed, comparison.job);
}

class CoverBound final : public Bound {
 public:
  explicit CoverBound(const Comparison& comparison)
      : comparison_(comparison),
        price_(comparison.query.cost_model().destroy),
        step_(comparison.snapshot.generation().grid()->step()),
        savings_(comparison.snapshot.parts().size()) {}

  absl::Status Prepare(const DocSet& candidates) {
    const IndexRecipe<SparseIndex> recipe{
        "bm25",
        [](const Segment& segment) {
          return SparseIndex::EstimateBytes(segment.points());
        },
        [&](const Segment& segment) {
          return IndexMasses(segment, comparison_);
        }};
    ASSIGN_OR_RETURN(const SegmentIndexes<SparseIndex> indexes,
                     GetSegmentIndexes(comparison_.snapshot, candidates, recipe,
                                       comparison_.job));
    for (size_t s = 0; s < indexes.size(); ++s) {
      if (indexes[s] != nullptr)
        savings_[s].resize(comparison_.snapshot.parts()[s].segment->size());
    }
    for (int first = 0; first < comparison_.query.size(); first += kGroup)
      RETURN_IF_ERROR(AddGroup(first, indexes));
    return absl::OkStatus();
  }

  const char* name() const override { return "scan"; }

  absl::Status Score(std::span<Candidate> block, double /*enough*/,
                     Workspace& /*workspace*/) const override {
    const std::vector<double>& savings = savings_[block[0].segment];
    const double uncovered = UncoveredCost(comparison_.query);
    for (Candidate& candidate : block) {
      // With no index, all of the cost might be saved.
      const double saving =
          savings.empty() ? uncovered : savings[candidate.document];
      candidate.score =
          saving == 0 ? uncovered
                      : std::max(0.0, uncovered * (1 - kSumRounding) - saving);
    }
    return absl::OkStatus();
  }

 private:
  // Adds the savings of the query terms from `first` on.
  absl::Status AddGroup(int first, const SegmentIndexes<SparseIndex>& indexes) {
    const Query& query = comparison_.query;
    Job& job = comparison_.job;
    Bag group = query.bag();
    group.size = std::min(kGroup, query.size() - first);
    group.vectors = query.bag().point(first);
    group.terms += first;
    const double reach = std::min<double>(price_ / step_, kMaxQuantized);
    const int limit = price_ == 0 ? 0 : static_cast<int>(reach) + 1;
    ASSIGN_OR_RETURN(const std::vector<Neighbours> neighbours,
                     FindNeighbours(comparison_.snapshot, group, limit, job));
    return job.ParallelFor(indexes.size(), 1, [&](size_t s, size_t) {
      std::vector<double> unfilled;
      for (int j = 0; j < group.size && indexes[s] != nullptr; ++j) {
        RETURN_IF_ERROR(job.Check());
        unfilled.assign(savings_[s].size(), query.weights()[first + j]);
        Fill(neighbours[j], *indexes[s], unfilled, savings_[s]);
      }
      return absl::OkStatus();
    });
  }

  // Fills one query term, of which each document has `unfilled` left to take.
  void Fill(const Neighbours& neighbours, const SparseIndex& index,
            std::span<double> unfilled, std::span<double> savings) const {
    const auto documents = static_cast<uint32_t>(savings.size());
    for (const Neighbour& neighbour : neighbours) {
      const double saving = std::max(price_ - neighbour.steps() * step_, 0.0);
      for (const auto [document, offered] :
           index.Find(neighbour.term(), 0, documents)) {
        const double mass = std::min<double>(offered, unfilled[document]);
        unfilled[document] -= mass;
        savings[document] += mass * saving;
      }
    }
  }

  const Comparison comparison_;
  const double price_;
  const double step_;
  // By segment and document. Empty for a segment that has no index.
  std::vector<std::vector<double>> savings_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Bound>> MakeCoverBound(
    const Comparison& comparison, const DocSet& candidates) {
  auto bound = std::make_unique<CoverBound>(comparison);
  RETURN_IF_ERROR(bound->Prepare(candidates));
  return bound;
}

}  // namespace barrow
