#ifndef BARROW_INDEX_SEGMENT_GRID_GEOMETRY_H_
#define BARROW_INDEX_SEGMENT_GRID_GEOMETRY_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "index/measure.h"
#include "index/segment/image.h"

namespace barrow {

// Where the integer grid of a TermGrid lies in space, and how a point is
// rounded to it: the point is centred, projected onto a ball if it lies
// outside, and each coordinate is rounded to an int16. Two coordinates make one
// int32, a pair, which is what the processor multiplies at once. Immutable.
class GridGeometry {
 public:
  // Fits the grid to `terms`, which are indexed by position and include no
  // axis. `sample` is drawn by mass from all terms.
  GridGeometry(const Bag& terms, std::span<const TermId> sample);
  explicit GridGeometry(Image::Reader& reader);
  void WriteTo(Image::Builder& image) const;

  int dimension() const { return static_cast<int>(centre_.size()); }
  int pairs() const { return (dimension() + 1) / 2; }
  int quads() const { return (dimension() + 3) / 4; }
  // The distance between neighbouring points of the grid.
  double spacing() const { return spacing_; }
  // The distance that a quantized distance of 1 stands for.
  double step() const { return step_; }

  // The point as Round() would place it, but in steps and not rounded.
  std::vector<double> InSteps(const float* point) const;
  // Writes the point's pairs `pitch` apart, and returns its squared norm.
  int32_t Round(const float* point, size_t pitch, int32_t* out) const;
  // Rounds `count` terms from `first` on, laid out [block][pair][term]. Past
  // the end of `terms`, it repeats the last one.
  void RoundBlocks(const Bag& terms, TermId first, size_t count, int32_t* pairs,
                   int32_t* squared_norms) const;

 private:
  // What the centred point is multiplied by, to be on the grid and in the ball.
  double ScaleOf(const float* point) const;

  std::vector<double> centre_;
  double spacing_ = 1;
  double step_ = 1;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEGMENT_GRID_GEOMETRY_H_
