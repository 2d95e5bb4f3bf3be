#include "index/segment/term_grid.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "index/kernels/distances.h"
#include "index/segment/rough_points.h"

namespace barrow {
namespace {

// The columns of so many of the most frequent terms are cached as fit in this.
constexpr size_t kCachedColumnBytes = size_t{128} << 20;
// Fresh memory for a column takes about as long as computing it in this many
// dimensions. A column is cached once computing it has cost as much.
constexpr int kDimensionsWorthMemory = 100;
// A tile's columns stay in the second-level cache.
constexpr size_t kTileBytes = size_t{192} << 10;
// Keeps the columns of a tile off a power of two apart, to use all cache sets.
constexpr size_t kColumnSkew = 64;
// These cover the rounding of the kernel's float arithmetic, relatively and in
// units of the grid.
constexpr double kScaleRounding = 0x1p-20;
constexpr double kSlackRounding = 0.05;
// With a step in this range, a distance in float that overflows is beyond all
// steps, and what underflows is far below one.
constexpr double kSmallestFloatStep = 0x1p-30;
constexpr double kLargestFloatStep = 0x1p30;
// In more dimensions, 8-bit coordinates would lose several percent of a
// distance.
constexpr int kMostRoughDimensions = 384;

// One term's quantized distances to all terms that the grid has rounded.
using Column = Buffer<uint8_t>;

// How many terms' columns may be cached, if the grid holds `rounded` terms.
size_t CachedTerms(size_t rounded) {
  return rounded == 0 ? 0 : std::min(rounded, kCachedColumnBytes / rounded);
}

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
        end_(vocabulary.vector_terms()),
        rounded_(grid.tail_begin() + grid.tail_size()),
        sweep_(sweep),
        job_(job),
        rough_probes_(geometry_, RoughPointsBuilder::kProbes) {
    const size_t widest = std::max<size_t>(probes.size, geometry_.pairs());
    tile_terms_ =
        std::min(kMostTileTerms, RoundUp(kTileBytes / widest + 1, kTermBlock));
    TakeProbes(probes);
  }

  absl::Status Run(absl::FunctionRef<void(const Tile&)> visit) {
    // No tile spans two ways of rounding.
    std::vector<size_t> starts = {0};
    for (const size_t end : {grid_.tail_begin(), rounded_, end_}) {
      while (starts.back() < end)
        starts.push_back(std::min(starts.back() + tile_terms_, end));
    }
    RETURN_IF_ERROR(
        job_.ParallelFor(starts.size() - 1, 1, [&](size_t tile, size_t) {
          VisitTile(starts[tile], starts[tile + 1] - starts[tile], visit);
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

  Cache::Key KeyOf(const Probe& probe) const {
    return {&grid_.cache_owner_, absl::StrCat(probe.term)};
  }

  void UseCache(Probe& probe) {
    if (!sweep_.cache || probe.term >= grid_.misses_.size()) return;
    std::atomic<uint8_t>& misses = grid_.misses_[probe.term];
    if (misses.load(std::memory_order_relaxed) <
        kDimensionsWorthMemory / geometry_.dimension()) {
      misses.fetch_add(1, std::memory_order_relaxed);
      return;
    }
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
      const float* point = points.point(probes_[j].position);
      if (j < uncached_ || rounded_ < end_)
        probe_norms_.push_back(
            geometry_.Round(point, 1, &probe_pairs_[j * pairs]));
      if (j < uncached_ && grid_.tail_size() > 0) rough_probes_.Add(point);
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

  void ComputeOnGrid(size_t first, size_t count, TileScratch& scratch) const {
    const GridPoints probes{probe_pairs_.data(), probe_norms_.data(),
                            static_cast<int>(scratch.computed.size())};
    // Rounding moves each of the two points by at most √d / 2 grid units.
    const double steps_per_unit = geometry_.spacing() / geometry_.step();
    const double slack = std::sqrt(geometry_.dimension()) + kSlackRounding;
    QuantizeDistances(
        TermsOfTile(first, count, scratch), probes, geometry_.pairs(),
        static_cast<float>(steps_per_unit * (1 - kScaleRounding)),
        static_cast<float>(steps_per_unit * slack), scratch.computed.data());
  }

  void ComputeInTail(size_t first, size_t count, TileScratch& scratch) const {
    const RoughPoints& tail = grid_.tail_;
    const size_t t = first - grid_.tail_begin();
    const RoughPoints terms{tail.quads + t * geometry_.quads(), tail.scales + t,
                            tail.squared_norms + t, tail.errors + t,
                            static_cast<int>(count)};
    QuantizeRoughDistances(terms, rough_probes_.points(), geometry_.quads(),
                           scratch.computed.data());
  }

  void VisitTile(size_t first, size_t count,
                 absl::FunctionRef<void(const Tile&)> visit) const {
    if (first + count <= sweep_.from) return;
    const Borrowed<TileScratch> scratch;
    PlaceColumns(first, *scratch);
    const bool in_tail = first >= grid_.tail_begin() && first < rounded_;
    if (in_tail) {
      ComputeInTail(first, count, *scratch);
    } else {
      ComputeOnGrid(first, count, *scratch);
    }
    const std::vector<uint8_t*>& computed = scratch->computed;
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
  const size_t end_;      // The terms that are not axes.
  const size_t rounded_;  // The terms that the grid holds.
  const Sweep sweep_;
  Job& job_;
  size_t tile_terms_;
  std::vector<Probe> probes_;
  size_t uncached_ = 0;
  std::vector<int32_t> probe_pairs_, probe_norms_;
  RoughPointsBuilder rough_probes_;  // Those that are not cached.
};

absl::Status TermGrid::Write(const Bag& terms, std::span<const TermId> sample,
                             size_t head_terms,
                             absl::FunctionRef<absl::Status()> check,
                             Image::Builder& image) {
  const GridGeometry geometry(terms, sample);
  const size_t rounded = terms.size / kTermBlock * kTermBlock;
  const bool allows_tail = terms.dimension <= kMostRoughDimensions &&
                           geometry.step() >= kSmallestFloatStep &&
                           geometry.step() <= kLargestFloatStep;
  const size_t head = allows_tail ? std::min(head_terms, rounded) : rounded;
  std::vector<int32_t> pairs(head * geometry.pairs());
  std::vector<int32_t> squared_norms(head);
  for (size_t first = 0; first < head; first += kMostTileTerms) {
    RETURN_IF_ERROR(check());
    geometry.RoundBlocks(terms, first, std::min(kMostTileTerms, head - first),
                         &pairs[first * geometry.pairs()],
                         &squared_norms[first]);
  }
  RoughPointsBuilder tail(geometry, RoughPointsBuilder::kTerms);
  for (size_t term = head; term < rounded; ++term) {
    if (term % kMostTileTerms == 0) RETURN_IF_ERROR(check());
    tail.Add(terms.point(static_cast<int>(term)));
  }
  geometry.WriteTo(image);
  image.Add(std::move(pairs));
  image.Add(std::move(squared_norms));
  tail.MoveTo(image);
  return absl::OkStatus();
}

TermGrid::TermGrid(Image::Reader& reader)
    : geometry_(reader),
      pairs_(reader.Next<int32_t>()),
      squared_norms_(reader.Next<int32_t>()),
      tail_(ReadRoughPoints(reader)),
      misses_(CachedTerms(tail_begin() + tail_size())) {}

absl::Status TermGrid::ForEachTile(
    const Vocabulary& vocabulary, const Bag& probes, Sweep sweep, Job& job,
    absl::FunctionRef<void(const Tile&)> visit) const {
  return Sweeper(*this, vocabulary, probes, sweep, job).Run(visit);
}

}  // namespace barrow
