#ifndef BARROW_INDEX_SEGMENT_TERM_GRID_H_
#define BARROW_INDEX_SEGMENT_TERM_GRID_H_

#include <cstdint>
#include <span>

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
// below; docs/certified.md has the proof. A view of the generation's image.
// Thread-safe.
class TermGrid {
 public:
  // A run of terms. columns[j][t] is the quantized distance from probe j to the
  // run's t-th term, and may be read up to the next multiple of kTermBlock.
  struct Tile {
    TermId first;
    int count;
    std::span<const uint8_t* const> columns;
  };

  struct Sweep {
    // Whether to keep the columns of frequent terms in the cache.
    bool cache = true;
    // Tiles that end before this term may be skipped. Rules out `cache`.
    TermId from = 0;
  };

  // Adds the sections that the constructor reads. `terms` are indexed by
  // position, and `sample` is drawn from them by mass.
  static absl::Status Write(const Bag& terms, std::span<const TermId> sample,
                            absl::FunctionRef<absl::Status()> check,
                            Image::Builder& image);
  explicit TermGrid(Image::Reader& reader);

  double step() const { return geometry_.step(); }

  // Visits tiles that cover `vocabulary`, which may have grown since, across
  // the pool. A probe's quantized distance to its own term is the greatest, not
  // 0: callers account for mass that stays in place.
  absl::Status ForEachTile(const Vocabulary& vocabulary, const Bag& probes,
                           Sweep sweep, Job& job,
                           absl::FunctionRef<void(const Tile&)> visit) const;

 private:
  class Sweeper;

  const GridGeometry geometry_;
  // Of the generation's terms, as far as they fill whole blocks. The others are
  // rounded in each sweep.
  const std::span<const int32_t> pairs_;
  const std::span<const int32_t> squared_norms_;
  CacheOwner cache_owner_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEGMENT_TERM_GRID_H_
