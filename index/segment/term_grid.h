#ifndef BARROW_INDEX_SEGMENT_TERM_GRID_H_
#define BARROW_INDEX_SEGMENT_TERM_GRID_H_

#include <atomic>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "base/job.h"
#include "index/buffer.h"
#include "index/kernels/levels.h"
#include "index/measure.h"
#include "index/segment/vocabulary.h"

namespace barrow {

// A generation's vectors rounded to an integer grid, from which the distance
// between any point and every term is had quickly, as a level: a number of
// steps that the true distance is never below. docs/certified.md has the proof.
// Thread-safe.
class TermGrid {
 public:
  // A run of terms. columns[j][t] is the level from probe j to the run's t-th
  // term, and may be read up to the next multiple of kTermBlock.
  struct Tile {
    TermId first;
    int count;
    std::span<const uint8_t* const> columns;
  };

  struct Sweep {
    // Whether to keep the columns of frequent terms for later queries, within a
    // budget for the whole process.
    bool cache = true;
    // Tiles that end before this term may be skipped. Rules out `cache`.
    TermId from = 0;
  };

  // `sample` is drawn from `vocabulary` by mass; it sets the size of a step.
  TermGrid(const Vocabulary& vocabulary, std::span<const TermId> sample);
  ~TermGrid();

  double step() const { return step_; }

  // Visits tiles that cover `vocabulary`, which may have grown since, across
  // the pool. A probe's level to its own term is kTopLevel, not 0: callers
  // account for mass that stays in place.
  absl::Status ForEachTile(const Vocabulary& vocabulary, const Bag& probes,
                           Sweep sweep, Job& job,
                           absl::FunctionRef<void(const Tile&)> visit) const;

 private:
  class Column;
  struct Scratch;

  // Writes the point's pairs `pitch` apart, and returns its squared norm.
  int32_t Round(const float* point, size_t pitch, int32_t* out) const;
  void RoundTerms(const Vocabulary& vocabulary, TermId first, int count,
                  int32_t* pairs, int32_t* norms) const;

  const int dimension_;
  const int pairs_;
  const TermId rounded_;  // The terms below: whole blocks only.
  std::vector<double> centre_;
  double unit_ = 1;  // The grid's spacing.
  double step_ = 1;
  Buffer<int32_t> terms_;
  Buffer<int32_t> norms_;
  mutable std::vector<std::atomic<Column*>> cached_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEGMENT_TERM_GRID_H_
