#ifndef BARROW_INDEX_SEGMENT_TERM_GRID_H_
#define BARROW_INDEX_SEGMENT_TERM_GRID_H_

#include <array>
#include <atomic>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "base/job.h"
#include "index/kernels/quantized.h"
#include "index/measure.h"
#include "index/segment/grid_geometry.h"
#include "index/segment/image.h"
#include "index/segment/vocabulary.h"

namespace barrow {

// A generation's vectors, rounded to an integer grid. It gives the quantized
// distances from a few points, the probes, to every term at once. A quantized
// distance is a number of steps, from 0 to 255, that the true distance is never
// below; docs/certified.md has the proof. The frequent terms, the *head*, have
// 16-bit coordinates. The *tail* has most terms but little mass, and makes do
// with 8 bits. A view of the generation's image. Thread-safe.
class TermGrid {
 public:
  static constexpr size_t kMostTileTerms = 2048;

  // A run of terms. columns[j][t] is the quantized distance from probe j to the
  // run's t-th term, and may be read up to the next multiple of kTermBlock.
  struct Tile {
    TermId first;
    int count;
    std::span<const uint8_t* const> columns;
    // If not null, it stands for the columns that are null. merged[t] is not
    // above the least of distance plus offset over their probes, counting 0 as
    // the distance to a probe's own term.
    const uint8_t* merged;
  };

  struct Sweep {
    // Whether to keep the columns of frequent terms in the cache.
    bool cache = true;
    // Tiles that end before this term may be skipped. Rules out `cache`.
    TermId from = 0;
    // If there is one for each probe, columns of the tail may be merged.
    std::span<const uint8_t> offsets = {};
  };

  // Adds the sections that the constructor reads. `terms` are indexed by
  // position and include no axis, and `sample` is drawn by mass from all terms.
  // `head_terms` is a multiple of kTermBlock.
  static absl::Status Write(const Bag& terms, std::span<const TermId> sample,
                            size_t head_terms,
                            absl::FunctionRef<absl::Status()> check,
                            Image::Builder& image);
  explicit TermGrid(Image::Reader& reader);

  double step() const { return geometry_.step(); }
  // The tail is the terms [tail_begin(), tail_begin() + tail_size()). If there
  // is one, DistanceRows() is accurate at the scale of a step.
  size_t tail_begin() const { return squared_norms_.size(); }
  size_t tail_size() const { return tail_.count; }

  // Visits tiles that cover `vocabulary`, which may have grown since, across
  // the pool. Axes are left out, and no probe may be one. A probe's quantized
  // distance to its own term is the greatest, not 0: callers account for mass
  // that stays in place.
  absl::Status ForEachTile(const Vocabulary& vocabulary, const Bag& probes,
                           Sweep sweep, Job& job,
                           absl::FunctionRef<void(const Tile&)> visit) const;

 private:
  class Sweeper;

  // A run of terms that are rounded in one way.
  enum Part : uint8_t { kHead, kTail, kLate };

  const GridGeometry geometry_;
  // The head and the tail have the generation's terms, as far as they fill
  // whole blocks. The others are rounded in each sweep, as the head is.
  const std::span<const int32_t> pairs_;
  const std::span<const int32_t> squared_norms_;
  const RoughPoints tail_;
  // For the head and for the tail, and for each term whose column of it may be
  // cached: how often that was computed.
  mutable std::array<std::vector<std::atomic<uint8_t>>, 2> misses_;
  CacheOwner cache_owner_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEGMENT_TERM_GRID_H_
