#include "index/segment/term_grid.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status.h"

namespace barrow {
namespace {

// The columns of so many of the most frequent terms are cached as fit in this.
constexpr size_t kCachedColumnBytes = size_t{128} << 20;
// A tile's columns stay in the second-level cache.
constexpr size_t kTileBytes = size_t{192} << 10;
constexpr size_t kMostTileTerms = 2048;
// Keeps the columns of a tile off a power of two apart, to use all cache sets.
constexpr size_t kColumnSkew = 64;
// These cover the rounding of the kernel's float arithmetic, relatively and in
// units of the grid.
constexpr double kScaleRounding = 0x1p-20;
constexpr double kSlackRounding = 0.05;

// One term's quantized distances to all terms that the grid has rounded.
using Column = Buffer<uint8_t>;

struct TileScratch {
  static constexpr size_t kMostIdle = 64;
  static constexpr size_t kMostIdleBytes = size_t{4} << 20;
  bool Recycle() const {
    return distances.bytes() + pairs.bytes() <= kMostIdleBytes;
  }

  Buffer<uint8_t> distances;
  Buffer<int32_t> pairs, squared_norms;
  std::vector<uint8_t*> computed;
  std::vector<const uint8_t*> columns;
};

}  // namespace

// One call of ForEachTile().
class TermGrid::Sweeper {
 public:
  Sweeper(const TermGrid& grid, const Vocabulary& vocabulary, const Bag& probes,
          Sweep sweep, Job& job)
      : grid_(grid),
        geometry_(grid.geometry_),
        terms_(vocabulary.Points()),
        rounded_(grid.squared_norms_.size()),
        sweep_(sweep),
        job_(job) {
    const size_t widest = std::max<size_t>(probes.size, geometry_.pairs());
    tile_terms_ =
        std::min(kMostTileTerms, RoundUp(kTileBytes / widest + 1, kTermBlock));
    TakeProbes(probes);
  }

  absl::Status Run(absl::FunctionRef<void(const Tile&)> visit) {
    const size_t rounded_tiles = TilesFor(rounded_);
    const size_t tiles = rounded_tiles + TilesFor(terms_.size - rounded_);
    RETURN_IF_ERROR(job_.ParallelFor(tiles, 1, [&](size_t tile, size_t) {
      if (tile < rounded_tiles) {
        VisitTile(tile * tile_terms_, rounded_, visit);
      } else {
        VisitTile(rounded_ + (tile - rounded_tiles) * tile_terms_, terms_.size,
                  visit);
      }
      return absl::OkStatus();
    }));
    for (Probe& probe : probes_) {
      if (probe.fresh != nullptr)
        job_.cache().Insert(KeyOf(probe), probe.fresh, std::move(probe.memory));
    }
    return absl::OkStatus();
  }

 private:
  struct Probe {
    int position;  // Among the caller's.
    TermId term;
    std::shared_ptr<const Column> cached = nullptr;
    // If it is to be cached: the column that this sweep fills.
    std::shared_ptr<Column> fresh = nullptr;
    Reservation memory = {};
  };

  size_t TilesFor(size_t terms) const {
    return RoundUp(terms, tile_terms_) / tile_terms_;
  }

  Cache::Key KeyOf(const Probe& probe) const {
    return {&grid_.cache_owner_, absl::StrCat(probe.term)};
  }

  void UseCache(Probe& probe) {
    const bool frequent =
        probe.term < rounded_ &&
        (probe.term + size_t{1}) * rounded_ <= kCachedColumnBytes;
    if (!sweep_.cache || !frequent) return;
    probe.cached =
        std::static_pointer_cast<const Column>(job_.cache().Find(KeyOf(probe)));
    if (probe.cached != nullptr) return;
    absl::StatusOr<Reservation> memory = job_.cache().ReserveForValue(rounded_);
    if (!memory.ok()) return;
    probe.memory = *std::move(memory);
    probe.fresh = std::make_shared<Column>();
    probe.fresh->Reserve(rounded_);
  }

  // Rounds the probes, with those that are not cached first.
  void TakeProbes(const Bag& points) {
    for (int j = 0; j < points.size; ++j) {
      probes_.push_back({j, points.terms[j]});
      UseCache(probes_.back());
    }
    const auto cached = std::ranges::partition(
        probes_, [](const Probe& probe) { return probe.cached == nullptr; });
    uncached_ = cached.begin() - probes_.begin();
    const size_t pairs = geometry_.pairs();
    probe_pairs_.resize(probes_.size() * pairs);
    for (size_t j = 0; j < probes_.size(); ++j) {
      probe_norms_.push_back(geometry_.Round(points.point(probes_[j].position),
                                             1, &probe_pairs_[j * pairs]));
    }
  }

  GridPoints TermsOfTile(size_t first, size_t count,
                         TileScratch& scratch) const {
    const size_t padded = RoundUp(count, kTermBlock);
    const size_t pairs = geometry_.pairs();
    if (first < rounded_) {
      return {&grid_.pairs_[first * pairs], &grid_.squared_norms_[first],
              static_cast<int>(padded)};
    }
    geometry_.RoundBlocks(terms_, first, padded,
                          scratch.pairs.Reserve(tile_terms_ * pairs),
                          scratch.squared_norms.Reserve(tile_terms_));
    return {scratch.pairs.data(), scratch.squared_norms.data(),
            static_cast<int>(padded)};
  }

  // Says where each probe's column of the tile is, or is to be computed.
  void PlaceColumns(size_t first, TileScratch& scratch) const {
    const bool rounded = first < rounded_;
    const size_t computed = rounded ? uncached_ : probes_.size();
    const size_t pitch = tile_terms_ + kColumnSkew;
    uint8_t* const room = scratch.distances.Reserve(computed * pitch);
    scratch.computed.resize(computed);
    scratch.columns.resize(probes_.size());
    for (size_t j = 0; j < probes_.size(); ++j) {
      const Probe& probe = probes_[j];
      if (j >= computed) {
        scratch.columns[probe.position] = probe.cached->data() + first;
        continue;
      }
      const bool kept = rounded && probe.fresh != nullptr;
      scratch.computed[j] =
          kept ? probe.fresh->data() + first : room + j * pitch;
      scratch.columns[probe.position] = scratch.computed[j];
    }
  }

  // The tile starts at the term `first`, and does not pass `end`.
  void VisitTile(size_t first, size_t end,
                 absl::FunctionRef<void(const Tile&)> visit) const {
    const size_t count = std::min(tile_terms_, end - first);
    if (first + count <= sweep_.from) return;
    const Borrowed<TileScratch> scratch;
    PlaceColumns(first, *scratch);
    const std::vector<uint8_t*>& computed = scratch->computed;
    const GridPoints probes{probe_pairs_.data(), probe_norms_.data(),
                            static_cast<int>(computed.size())};
    // Rounding moves each of the two points by at most √d / 2 grid units.
    const double steps_per_unit = geometry_.spacing() / geometry_.step();
    const double slack = std::sqrt(geometry_.dimension()) + kSlackRounding;
    QuantizeDistances(
        TermsOfTile(first, count, *scratch), probes, geometry_.pairs(),
        static_cast<float>(steps_per_unit * (1 - kScaleRounding)),
        static_cast<float>(steps_per_unit * slack), computed.data());
    for (size_t j = 0; j < computed.size(); ++j) {
      const TermId own = probes_[j].term;
      if (own >= first && own < first + count)
        computed[j][own - first] = kMaxQuantized;
    }
    visit({static_cast<TermId>(first), static_cast<int>(count),
           scratch->columns});
  }

  const TermGrid& grid_;
  const GridGeometry& geometry_;
  const Bag terms_;
  const size_t rounded_;  // The terms that the grid holds.
  const Sweep sweep_;
  Job& job_;
  size_t tile_terms_;
  std::vector<Probe> probes_;
  size_t uncached_ = 0;
  std::vector<int32_t> probe_pairs_, probe_norms_;
};

absl::Status TermGrid::Write(const Bag& terms, std::span<const TermId> sample,
                             absl::FunctionRef<absl::Status()> check,
                             Image::Builder& image) {
  const GridGeometry geometry(terms, sample);
  const size_t rounded = terms.size / kTermBlock * kTermBlock;
  std::vector<int32_t> pairs(rounded * geometry.pairs());
  std::vector<int32_t> squared_norms(rounded);
  for (size_t first = 0; first < rounded; first += kMostTileTerms) {
    RETURN_IF_ERROR(check());
    geometry.RoundBlocks(
        terms, first, std::min(kMostTileTerms, rounded - first),
        &pairs[first * geometry.pairs()], &squared_norms[first]);
  }
  geometry.WriteTo(image);
  image.Add(std::move(pairs));
  image.Add(std::move(squared_norms));
  return absl::OkStatus();
}

TermGrid::TermGrid(Image::Reader& reader)
    : geometry_(reader),
      pairs_(reader.Next<int32_t>()),
      squared_norms_(reader.Next<int32_t>()) {}

absl::Status TermGrid::ForEachTile(
    const Vocabulary& vocabulary, const Bag& probes, Sweep sweep, Job& job,
    absl::FunctionRef<void(const Tile&)> visit) const {
  return Sweeper(*this, vocabulary, probes, sweep, job).Run(visit);
}

}  // namespace barrow
