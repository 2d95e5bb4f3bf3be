#ifndef BARROW_INDEX_SCORING_BOUNDS_SIGNATURE_H_
#define BARROW_INDEX_SCORING_BOUNDS_SIGNATURE_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "index/measure.h"

namespace barrow {

// A fixed-size summary of a measure, from which a lower bound on W1 follows.
//
// The W1 of a projection onto a line is at least the mean gap between the two
// measures' slices of equal mass. Over directions that form a tight frame, the
// root of the summed squares of those is still a bound (Minkowski's
// inequality). With one slice and the axes as directions it is the distance of
// the centroids, which is all that is used in many dimensions. Immutable.
class Signature {
 public:
  enum Detail : uint8_t { kCentroid, kSliced };
  static constexpr int kMostSlicedDimensions = 16;

  Signature(int dimension, Detail detail);

  size_t size() const { return static_cast<size_t>(directions_) * slices_; }
  std::vector<float> Of(const Bag& bag, const WeightRule& rule) const;

  // Not above W1 between the two measures, rounding included.
  double LowerBound(const float* a, const float* b) const;

 private:
  const int dimension_;
  int directions_;
  int slices_ = 1;
  std::vector<float> frame_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BOUNDS_SIGNATURE_H_
