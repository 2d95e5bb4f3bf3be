#include "index/segment/term_grid.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "index/kernels/distances.h"
#include "index/segment/rough_minimum.h"
#include "index/segment/rough_points.h"

namespace barrow {
namespace {

// The columns of so many of the most frequent terms are cached as fit in this.
// The head and the tail get half each.
constexpr size_t kCachedColumnBytes = size_t{128} << 20;
// Fresh memory for a column of the head, and of the tail, takes about as long
// as computing it in this many dimensions. A column is cached once computing it
// has cost as much.
constexpr int kDimensionsWorthMemory[] = {40, 100};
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

// One term's quantized distances to all terms of the head, or of the tail.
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
  std::array<uint8_t, TermGrid::kMostTileTerms> merged;
};

}  // namespace

// The share of one call of ForEachTile() that falls to one part of the terms.
class TermGrid::Sweeper {
 public:
  Sweeper(const TermGrid& grid, const Vocabulary& vocabulary, Part part,
          const Sweep& sweep, Job& job)
      : grid_(grid),
        geometry_(grid.geometry_),
        terms_(vocabulary.Points()),
        part_(part),
        sweep_(sweep),
        job_(job),
        rough_probes_(geometry_, RoughPointsBuilder::kProbes) {
    const size_t limits[] = {0, grid.tail_begin(),
                             grid.tail_begin() + grid.tail_size(),
                             vocabulary.vector_terms()};
    begin_ = limits[part];
    end_ = limits[part + 1];
  }

  absl::Status Run(const Bag& probes,
                   absl::FunctionRef<void(const Tile&)> visit) {
    if (end_ <= std::max<size_t>(begin_, sweep_.from)) return absl::OkStatus();
    TakeProbes(probes);
    const size_t widest = std::max<size_t>(probes.size, geometry_.pairs());
    tile_terms_ =
        std::min(kMostTileTerms, RoundUp(kTileBytes / widest + 1, kTermBlock));
    const size_t tiles = RoundUp(end_ - begin_, tile_terms_) / tile_terms_;
    RETURN_IF_ERROR(job_.ParallelFor(tiles, 1, [&](size_t tile, size_t) {
      const size_t first = begin_ + tile * tile_terms_;
      VisitTile(first, std::min(tile_terms_, end_ - first), visit);
      return absl::OkStatus();
    }));
    for (Probe& probe : computed_) {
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
    return {&grid_.cache_owner_,
            absl::StrCat(part_ == kHead ? "" : "tail ", probe.term)};
  }

  bool MayCache(TermId term) const {
    return sweep_.cache && part_ != kLate && term < grid_.misses_[part_].size();
  }

  void UseCache(Probe& probe) {
    std::atomic<uint8_t>& misses = grid_.misses_[part_][probe.term];
    if (misses.load(std::memory_order_relaxed) <
        kDimensionsWorthMemory[part_] / geometry_.dimension()) {
      misses.fetch_add(1, std::memory_order_relaxed);
      return;
    }
    probe.cached =
        std::static_pointer_cast<const Column>(job_.cache().Find(KeyOf(probe)));
    if (probe.cached != nullptr) return;
    absl::StatusOr<Reservation> memory =
        job_.cache().ReserveForValue(end_ - begin_);
    if (!memory.ok()) return;
    probe.memory = *std::move(memory);
    probe.fresh = std::make_shared<Column>();
    probe.fresh->Reserve(end_ - begin_);
  }

  // Sorts the probes into those that are cached, merged and computed, and
  // rounds the last two kinds. Which are merged must not depend on what the
  // cache holds, or else fast mode would answer differently the second time.
  void TakeProbes(const Bag& points) {
    probe_count_ = points.size;
    const bool merges = part_ == kTail && !sweep_.offsets.empty();
    RoughPointsBuilder merged(geometry_, RoughPointsBuilder::kProbes);
    std::vector<uint8_t> merged_offsets;
    for (int j = 0; j < points.size; ++j) {
      Probe probe{j, points.terms[j]};
      if (MayCache(probe.term)) UseCache(probe);
      if (probe.cached != nullptr) {
        cached_.push_back(std::move(probe));
      } else if (merges && !MayCache(probe.term)) {
        merged.Add(points.point(j));
        merged_offsets.push_back(sweep_.offsets[j]);
      } else {
        Round(points.point(j));
        computed_.push_back(std::move(probe));
      }
    }
    if (!merged_offsets.empty())
      merged_.emplace(merged.points(), merged_offsets, grid_.tail_,
                      geometry_.quads());
  }

  void Round(const float* probe) {
    if (part_ == kTail) {
      rough_probes_.Add(probe);
      return;
    }
    const size_t start = probe_pairs_.size();
    probe_pairs_.resize(start + geometry_.pairs());
    probe_norms_.push_back(geometry_.Round(probe, 1, &probe_pairs_[start]));
  }

  GridPoints TermsOfTile(size_t first, size_t count,
                         TileScratch& scratch) const {
    const size_t padded = RoundUp(count, kTermBlock);
    const size_t pairs = geometry_.pairs();
    if (part_ == kHead) {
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
    const size_t pitch = tile_terms_ + kColumnSkew;
    uint8_t* const room = scratch.distances.Reserve(computed_.size() * pitch);
    const size_t within_part = first - begin_;
    scratch.columns.assign(probe_count_, nullptr);
    for (const Probe& probe : cached_)
      scratch.columns[probe.position] = probe.cached->data() + within_part;
    scratch.computed.resize(computed_.size());
    for (size_t j = 0; j < computed_.size(); ++j) {
      const Probe& probe = computed_[j];
      scratch.computed[j] = probe.fresh != nullptr
                                ? probe.fresh->data() + within_part
                                : room + j * pitch;
      scratch.columns[probe.position] = scratch.computed[j];
    }
  }

  void ComputeOnGrid(size_t first, size_t count, TileScratch& scratch) const {
    const GridPoints probes{probe_pairs_.data(), probe_norms_.data(),
                            static_cast<int>(computed_.size())};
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
    const size_t t = first - begin_;
    const RoughPoints terms{tail.quads + t * geometry_.quads(), tail.scales + t,
                            tail.squared_norms + t, tail.errors + t,
                            static_cast<int>(count)};
    QuantizeRoughDistances(terms, rough_probes_.points(), geometry_.quads(),
                           scratch.computed.data());
    if (merged_.has_value()) merged_->Compute(terms, scratch.merged.data());
  }

  void VisitTile(size_t first, size_t count,
                 absl::FunctionRef<void(const Tile&)> visit) const {
    if (first + count <= sweep_.from) return;
    const Borrowed<TileScratch> scratch;
    PlaceColumns(first, *scratch);
    if (part_ == kTail) {
      ComputeInTail(first, count, *scratch);
    } else {
      ComputeOnGrid(first, count, *scratch);
    }
    for (size_t j = 0; j < computed_.size(); ++j) {
      const TermId own = computed_[j].term;
      if (own >= first && own < first + count)
        scratch->computed[j][own - first] = kMaxQuantized;
    }
    visit({static_cast<TermId>(first), static_cast<int>(count),
           scratch->columns,
           merged_.has_value() ? scratch->merged.data() : nullptr});
  }

  const TermGrid& grid_;
  const GridGeometry& geometry_;
  const Bag terms_;
  const Part part_;
  const Sweep sweep_;
  Job& job_;
  size_t begin_;
  size_t end_;
  size_t tile_terms_ = 0;
  size_t probe_count_ = 0;
  std::vector<Probe> cached_;
  std::optional<RoughMinimum> merged_;
  std::vector<Probe> computed_;
  // The computed probes, rounded for the tail, or else for the grid.
  RoughPointsBuilder rough_probes_;
  std::vector<int32_t> probe_pairs_, probe_norms_;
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
      tail_(ReadRoughPoints(reader)) {
  const size_t terms = tail_begin() + tail_size();
  const size_t bytes = kCachedColumnBytes / (tail_size() > 0 ? 2 : 1);
  for (const Part part : {kHead, kTail}) {
    const size_t length = part == kHead ? tail_begin() : tail_size();
    if (length > 0)
      misses_[part] =
          std::vector<std::atomic<uint8_t>>(std::min(terms, bytes / length));
  }
}

absl::Status TermGrid::ForEachTile(
    const Vocabulary& vocabulary, const Bag& probes, Sweep sweep, Job& job,
    absl::FunctionRef<void(const Tile&)> visit) const {
  for (const Part part : {kHead, kTail, kLate})
    RETURN_IF_ERROR(
        Sweeper(*this, vocabulary, part, sweep, job).Run(probes, visit));
  return absl::OkStatus();
}

}  // namespace barrow
