// Mass that two documents do not share must leave its term, and so must move at
// least as far as the nearest other term of the vocabulary. Let n[t] be that
// distance, quantized. For documents with masses a and b, in steps,
//
//   W1(a, b) >= max(Σ a[t] n[t], Σ b[t] n[t]) - Σ min(a[t], b[t]) n[t].
//
// Each document is stored in an inverted index, as the sparse vector of its
// a[t] n[t]. The first two sums are then the vectors' totals. The last has a
// part only for each shared term, so one pass over a document's postings gives
// it for all other documents at once.
//
// The invariant: n[t] steps are never more than the distance from t to any
// other term. See "Duplicates" in docs/certified.md.

#include "index/scoring/bounds/isolation_bound.h"

#include <algorithm>
#include <mutex>
#include <numeric>
#include <span>
#include <utility>

#include "absl/memory/memory.h"
#include "base/status.h"
#include "index/kernels/quantized.h"

namespace barrow {
namespace {

// Terms that share one sweep of the vocabulary: about as many as a long query.
constexpr TermId kProbesAtOnce = 256;
// If the documents have fewer points than this for each term of the vocabulary,
// a table for each document is less work than comparing all pairs of terms.
constexpr size_t kFewestPointsPerTerm = 2;

bool WorthBuilding(const Snapshot& snapshot,
                   const std::vector<Candidate>& documents) {
  if (snapshot.generation().grid() == nullptr) return false;
  size_t points = 0;
  for (const Candidate& candidate : documents)
    points += snapshot.segment(candidate).bag_size(candidate.document);
  return points >= kFewestPointsPerTerm * snapshot.vocabulary().size();
}

// The least quantized distances within one tile.
struct TileMinima {
  std::vector<uint8_t> by_term;
  std::vector<uint8_t> by_probe;
};

TileMinima MinimaOf(const TermGrid::Tile& tile) {
  TileMinima minima;
  minima.by_term.assign(tile.count, kMaxQuantized);
  // Without these copies the loop is not vectorized, since a store of a byte
  // might change anything.
  const int count = tile.count;
  uint8_t* const by_term = minima.by_term.data();
  for (const uint8_t* column : tile.columns) {
    uint8_t least = kMaxQuantized;
    for (int t = 0; t < count; ++t) {
      least = std::min(least, column[t]);
      by_term[t] = std::min(by_term[t], column[t]);
    }
    minima.by_probe.push_back(least);
  }
  return minima;
}

// Sets each out[k] to the lesser of itself and values[k].
void LowerTo(std::span<const uint8_t> values, uint8_t* out) {
  for (size_t k = 0; k < values.size(); ++k)
    out[k] = std::min(out[k], values[k]);
}

// Returns each term's quantized distance to the nearest other term.
absl::StatusOr<std::vector<uint8_t>> NearestDistances(const Snapshot& snapshot,
                                                      Job& job) {
  const Vocabulary& vocabulary = snapshot.vocabulary();
  const TermGrid& grid = *snapshot.generation().grid();
  std::mutex mutex;  // Guards `nearest`.
  std::vector<uint8_t> nearest(vocabulary.size(), kMaxQuantized);
  std::vector<TermId> probes;
  for (TermId first = 0; first < vocabulary.size(); first += kProbesAtOnce) {
    probes.resize(std::min(kProbesAtOnce, vocabulary.size() - first));
    std::iota(probes.begin(), probes.end(), first);
    // Each distance serves both of its terms, so a sweep can skip the terms
    // that have been probes already.
    const TermGrid::Sweep sweep{.cache = false, .from = first};
    const auto take_tile = [&](const TermGrid::Tile& tile) {
      const TileMinima minima = MinimaOf(tile);
      const std::lock_guard lock(mutex);
      LowerTo(minima.by_term, &nearest[tile.first]);
      LowerTo(minima.by_probe, &nearest[first]);
    };
    RETURN_IF_ERROR(grid.ForEachTile(vocabulary, vocabulary.BagOf(probes),
                                     sweep, job, take_tile));
  }
  return nearest;
}

}  // namespace

absl::StatusOr<std::unique_ptr<IsolationBound>> IsolationBound::Build(
    const Snapshot& snapshot, const std::vector<Candidate>& documents,
    Job& job) {
  if (!WorthBuilding(snapshot, documents)) return nullptr;
  ASSIGN_OR_RETURN(std::vector<uint8_t> nearest,
                   NearestDistances(snapshot, job));
  auto bound = absl::WrapUnique(
      new IsolationBound(snapshot, documents, std::move(nearest)));
  const auto embed = [&](uint32_t d, SparseVector& vector) {
    bound->Embed(d, vector);
  };
  ASSIGN_OR_RETURN(bound->index_,
                   SparseIndex::Build(documents.size(), embed, job));
  return bound;
}

IsolationBound::IsolationBound(const Snapshot& snapshot,
                               const std::vector<Candidate>& documents,
                               std::vector<uint8_t> nearest)
    : snapshot_(snapshot),
      documents_(documents),
      nearest_(std::move(nearest)) {}

std::vector<Candidate> IsolationBound::Survivors(uint32_t d,
                                                 double max_distance) const {
  SparseVector own;
  Embed(d, own);
  const auto count = static_cast<uint32_t>(documents_.size());
  std::vector<float> shared(count - d);  // Starts at documents[d].
  for (const auto& [term, value] : own) {
    for (const auto [other, other_value] : index_->Find(term, d + 1, count))
      shared[other - d] += std::min(value, other_value);
  }

  const double step = snapshot_.generation().grid()->step();
  const double most_steps =
      max_distance / step + ScanRounding(static_cast<int>(own.size()));
  std::vector<Candidate> survivors;
  for (uint32_t other = d + 1; other < count; ++other) {
    const double total = std::max(index_->total(d), index_->total(other));
    const double steps = total - shared[other - d];
    if (steps <= most_steps) survivors.push_back(documents_[other]);
  }
  return survivors;
}

void IsolationBound::Embed(uint32_t d, SparseVector& vector) const {
  const Segment& segment = snapshot_.segment(documents_[d]);
  const uint32_t document = documents_[d].document;
  const int size = segment.bag_size(document);
  const TermId* terms = segment.terms(document);
  const float* masses = segment.masses(document);
  const float uniform_mass = 1.F / static_cast<float>(size);
  vector.clear();
  for (int i = 0; i < size; ++i) {
    const float mass = masses != nullptr ? masses[i] : uniform_mass;
    const auto distance = static_cast<float>(nearest_[terms[i]]);
    vector.emplace_back(terms[i], mass * distance);
  }
}

}  // namespace barrow
