// Mass that two documents do not share must leave its term, and so must move at
// least as far as the nearest other term of the vocabulary. Let n[t] be that
// distance, quantized. For documents with masses a and b, and any set of terms,
//
//   W1(a, b) >= Σ a[t] n[t] - Σ min(a[t], b[t]) n[t]    (in steps).
//
// This allows the prefix filter of Chaudhuri, Ganti and Kaushik (2006). Order
// all terms from the rarest. A document's *prefix* is its first terms, as many
// as it takes for Σ a[t] n[t] to be well over the limit. Of two documents, let
// a be the one whose prefix ends first. Whatever b shares of that prefix is
// then in b's own, so only prefixes need an inverted index, and a pair whose
// prefixes do not meet is never looked at. The exception is a pair of *light*
// documents, whose whole sums are within the limit.
//
// The invariant: n[t] steps are never more than the distance from t to any
// other term. See "Duplicates" in docs/certified.md.

#include <algorithm>
#include <functional>
#include <mutex>
#include <numeric>
#include <optional>
#include <span>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "base/status.h"
#include "index/kernels/quantized.h"
#include "index/kernels/table_rows.h"
#include "index/scoring/bounds/bound.h"
#include "index/scoring/bounds/pair_filter.h"
#include "index/segment/sparse_index.h"

namespace barrow {
namespace {

// Terms that share one sweep of the vocabulary: about as many as a long query.
constexpr TermId kProbesAtOnce = 256;
// With fewer points than one for so many terms of the vocabulary, a table for
// each document is less work than comparing all pairs of terms.
constexpr size_t kMostTermsPerPoint = 4;
// A prefix goes on for so many terms after it has passed the limit, so that one
// or two shared terms do not let a pair through.
constexpr size_t kSpareTerms = 3;

bool WorthBuilding(const Snapshot& snapshot,
                   std::span<const Candidate> documents) {
  if (snapshot.generation().grid() == nullptr) return false;
  size_t points = 0;
  for (const Candidate& candidate : documents)
    points += snapshot.segment(candidate).bag_size(candidate.document);
  return points * kMostTermsPerPoint >= snapshot.vocabulary().vector_terms();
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
  const bool has_axes = vocabulary.first_axis() != kNoAxes;
  std::vector<uint8_t> nearest(
      vocabulary.size(),
      has_axes ? StepsBelow(kAxisDistance, grid.step()) : kMaxQuantized);
  std::vector<TermId> probes;
  for (TermId first = 0; first < vocabulary.vector_terms();
       first += kProbesAtOnce) {
    probes.resize(std::min(kProbesAtOnce, vocabulary.vector_terms() - first));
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

// What two prefixes share, by document. All sums are 0 between uses.
struct SharedSums {
  static constexpr size_t kMostIdle = 8;
  static constexpr size_t kMostIdleDocuments = size_t{1} << 22;
  bool Recycle() const { return clean && sums.size() <= kMostIdleDocuments; }

  std::vector<float> sums;
  bool clean = true;  // False if memory ran out during a use.
};

class IsolationFilter final : public PairFilter {
 public:
  IsolationFilter(const Snapshot& snapshot,
                  std::span<const Candidate> documents,
                  std::vector<uint8_t> nearest, double max_distance)
      : snapshot_(snapshot),
        documents_(documents),
        nearest_(std::move(nearest)),
        ends_(documents.size()) {
    int largest = 0;
    for (const Candidate& candidate : documents)
      largest = std::max(
          largest, snapshot.segment(candidate).bag_size(candidate.document));
    limit_ = max_distance / snapshot.generation().grid()->step() +
             ScanRounding(largest);
  }

  absl::Status IndexPrefixes(Job& job) {
    const auto embed = [&](uint32_t d, SparseVector& prefix) {
      ends_[d] = PrefixOf(d, prefix);
    };
    ASSIGN_OR_RETURN(index_, SparseIndex::Build(documents_.size(), embed, job));
    for (uint32_t d = 0; d < documents_.size(); ++d) {
      if (IsLight(d)) light_.push_back(d);
    }
    return absl::OkStatus();
  }

  std::vector<uint32_t> Survivors(uint32_t d) const override {
    std::vector<uint32_t> survivors = SurvivorsOfPrefix(d);
    DropByAllTerms(d, survivors);
    if (IsLight(d))
      survivors.insert(survivors.end(), std::ranges::upper_bound(light_, d),
                       light_.end());
    return survivors;
  }

 private:
  bool IsLight(uint32_t d) const { return index_->total(d) <= limit_; }

  // Sets `values` to a[t] n[t] for each of the document's terms, where
  // positive.
  void ValuesOf(uint32_t d, SparseVector& values) const {
    const Segment& segment = snapshot_.segment(documents_[d]);
    const uint32_t document = documents_[d].document;
    const int size = segment.bag_size(document);
    const TermId* terms = segment.terms(document);
    const float* masses = segment.masses(document);
    const float uniform_mass = 1.F / static_cast<float>(size);
    values.clear();
    for (int i = 0; i < size; ++i) {
      const float mass = masses != nullptr ? masses[i] : uniform_mass;
      const float value = mass * static_cast<float>(nearest_[terms[i]]);
      if (value > 0) values.emplace_back(terms[i], value);
    }
  }

  // A prefix passes the limit only narrowly, so under a wide limit many pairs
  // get through that the sums over all terms rule out.
  void DropByAllTerms(uint32_t d, std::vector<uint32_t>& survivors) const {
    if (survivors.empty()) return;
    SparseVector values;
    ValuesOf(d, values);
    const absl::flat_hash_map<uint64_t, float> own(values.begin(),
                                                   values.end());
    double own_total = 0;
    for (const auto& [term, value] : values) own_total += value;
    std::erase_if(survivors, [&](uint32_t other) {
      ValuesOf(other, values);
      double total = 0;
      double shared = 0;
      for (const auto& [term, value] : values) {
        total += value;
        const auto found = own.find(term);
        if (found != own.end()) shared += std::min(value, found->second);
      }
      return std::max(own_total, total) - shared > limit_;
    });
  }

  // Sets `prefix` to the values of its terms, and returns where it ends: its
  // lowest term, or 0 if it is the whole document.
  TermId PrefixOf(uint32_t d, SparseVector& prefix) const {
    ValuesOf(d, prefix);
    // Frequent terms have low numbers.
    std::ranges::sort(prefix, std::greater());
    size_t length = 0;
    for (double total = 0; length < prefix.size() && total <= limit_; ++length)
      total += prefix[length].second;
    if (length + kSpareTerms >= prefix.size()) return 0;
    prefix.resize(length + kSpareTerms);
    return static_cast<TermId>(prefix.back().first);
  }

  // Leaves out pairs of two light documents.
  std::vector<uint32_t> SurvivorsOfPrefix(uint32_t d) const {
    SparseVector own;
    PrefixOf(d, own);
    const auto count = static_cast<uint32_t>(documents_.size());
    const Borrowed<SharedSums> shared;
    std::vector<float>& sums = shared->sums;
    sums.resize(std::max<size_t>(sums.size(), count));
    shared->clean = false;
    std::vector<uint32_t> met;
    for (const auto& [term, value] : own) {
      for (const auto [other, other_value] : index_->Find(term, d + 1, count)) {
        if (sums[other] == 0) met.push_back(other);
        sums[other] += std::min(value, other_value);
      }
    }
    std::erase_if(met, [&](uint32_t other) {
      const float sum = std::exchange(sums[other], 0);
      return FirstTotal(d, other) - sum > limit_ ||
             (IsLight(d) && IsLight(other));
    });
    shared->clean = true;
    return met;
  }

  // The sum over the prefix that ends first.
  double FirstTotal(uint32_t a, uint32_t b) const {
    if (ends_[a] == ends_[b])
      return std::max(index_->total(a), index_->total(b));
    return index_->total(ends_[a] > ends_[b] ? a : b);
  }

  const Snapshot& snapshot_;
  const std::span<const Candidate> documents_;
  // For each term, the quantized distance to the nearest other term.
  const std::vector<uint8_t> nearest_;
  double limit_;              // In steps, with an allowance for rounding.
  std::vector<TermId> ends_;  // By document, from PrefixOf().
  std::optional<SparseIndex> index_;
  std::vector<uint32_t> light_;  // Ascending.
};

}  // namespace

absl::StatusOr<std::unique_ptr<PairFilter>> MakeIsolationFilter(
    const Snapshot& snapshot, std::span<const Candidate> documents,
    double max_distance, Job& job) {
  if (!WorthBuilding(snapshot, documents)) return nullptr;
  ASSIGN_OR_RETURN(std::vector<uint8_t> nearest,
                   NearestDistances(snapshot, job));
  auto filter = std::make_unique<IsolationFilter>(
      snapshot, documents, std::move(nearest), max_distance);
  RETURN_IF_ERROR(filter->IndexPrefixes(job));
  return filter;
}

}  // namespace barrow
