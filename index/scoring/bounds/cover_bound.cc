#include "index/scoring/bounds/cover_bound.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <memory>
#include <mutex>
#include <vector>

#include "base/status.h"

namespace barrow {
namespace {

// Query terms are taken this many at a time, which bounds the memory.
constexpr int kGroup = 16;

// A term near a query term, packed so as to sort by level.
uint64_t Neighbour(uint64_t level, TermId term) { return level << 32 | term; }

// For each of `probes`, the terms below level `limit`, nearest first.
absl::StatusOr<std::vector<std::vector<uint64_t>>> FindNeighbours(
    const Snapshot& snapshot, const Bag& probes, int limit, Job& job) {
  std::vector<std::vector<uint64_t>> neighbours(probes.size);
  std::mutex mutex;
  RETURN_IF_ERROR(snapshot.generation().grid()->ForEachTile(
      snapshot.vocabulary(), probes, {}, job, [&](const TermGrid::Tile& tile) {
        std::vector<uint64_t> found(tile.count);
        for (int j = 0; j < probes.size; ++j) {
          ptrdiff_t count = 0;
          for (int t = 0; t < tile.count; ++t) {
            found[count] = Neighbour(tile.columns[j][t], tile.first + t);
            count +=
                tile.columns[j][t] < limit && tile.first + t != probes.terms[j]
                    ? 1
                    : 0;
          }
          const std::lock_guard lock(mutex);
          neighbours[j].insert(neighbours[j].end(), found.begin(),
                               found.begin() + count);
        }
      }));
  for (int j = 0; j < probes.size; ++j) {
    if (limit > 0) neighbours[j].push_back(Neighbour(0, probes.terms[j]));
    std::ranges::sort(neighbours[j]);
  }
  return neighbours;
}

// The segment's BM25 masses by term. Built on first use.
std::shared_ptr<const SparseIndex> CoverIndex(const Segment& segment,
                                              const Snapshot& snapshot) {
  return segment.indexes().Get("bm25", [&] {
    const WeightRule rule{WeightRule::kBm25Document,
                          snapshot.rule().average_length};
    std::vector<double> masses;
    return SparseIndex(
        segment.size(), [&](uint32_t document, SparseVector& vector) {
          const Bag bag = segment.bag(document, snapshot.vocabulary());
          bag.Weigh(rule, masses);
          vector.clear();
          // Rounded up, so that the bound stays low.
          for (int i = 0; i < bag.size; ++i)
            vector.emplace_back(
                bag.terms[i],
                static_cast<float>(masses[i] * (1 + 0x1p-23)) + FLT_MIN);
        });
  });
}

}  // namespace

absl::Status CoverBounds(const Snapshot& snapshot, const Query& query,
                         std::span<Candidate> candidates, Job& job) {
  const double price = query.metric().destroy;
  const double step = snapshot.generation().grid()->step();
  const int limit =
      price == 0
          ? 0
          : static_cast<int>(std::min<double>(price / step, kTopLevel)) + 1;
  std::vector<std::vector<double>> savings;
  for (const Snapshot::Part& part : snapshot.parts())
    savings.emplace_back(part.segment->size());

  for (int first = 0; first < query.size(); first += kGroup) {
    Bag group = query.bag();
    group.size = std::min(kGroup, query.size() - first);
    group.vectors = query.bag().point(first);
    group.terms += first;
    ASSIGN_OR_RETURN(const auto neighbours,
                     FindNeighbours(snapshot, group, limit, job));
    RETURN_IF_ERROR(job.ParallelFor(
        savings.size(), 1, [&](size_t s, size_t) -> absl::Status {
          const Segment& segment = *snapshot.parts()[s].segment;
          const std::shared_ptr<const SparseIndex> index =
              CoverIndex(segment, snapshot);
          std::vector<double> unfilled;
          for (int j = 0; j < group.size; ++j) {
            RETURN_IF_ERROR(job.Check());
            unfilled.assign(segment.size(), query.weights()[first + j]);
            for (const uint64_t neighbour : neighbours[j]) {
              const double saving = std::max(
                  price - static_cast<double>(neighbour >> 32) * step, 0.0);
              for (const auto [document, offered] : index->Find(
                       static_cast<TermId>(neighbour), 0, segment.size())) {
                const double mass =
                    std::min<double>(offered, unfilled[document]);
                unfilled[document] -= mass;
                savings[s][document] += mass * saving;
              }
            }
          }
          return absl::OkStatus();
        }));
  }
  const double uncovered = UncoveredCost(query);
  for (Candidate& candidate : candidates) {
    const double saving = savings[candidate.segment][candidate.document];
    candidate.score = saving == 0
                          ? uncovered
                          : std::max(0.0, uncovered * (1 - 1e-9) - saving);
  }
  return absl::OkStatus();
}

}  // namespace barrow
