#ifndef BARROW_INDEX_SCORING_BOUNDS_SIGNATURE_H_
#define BARROW_INDEX_SCORING_BOUNDS_SIGNATURE_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "index/measure.h"

namespace barrow {

// A way to summarise a measure in a fixed number of floats, its signature, such
// that two signatures give a lower bound on W1. signature.cc explains the
// bound. Immutable, and so thread-safe.
class Signature {
 public:
  enum Detail : uint8_t {
    kCentroid,  // The centre of mass.
    kSliced,    // Means of slices of equal mass, along several directions.
  };
  // In more dimensions, slices take too much room, and kSliced means kCentroid.
  static constexpr int kMostSlicedDimensions = 16;

  Signature(int dimension, Detail detail);

  // The number of floats in a signature.
  size_t size() const { return static_cast<size_t>(directions_) * slices_ + 1; }

  // Returns the signature of `bag`, whose points `rule` weighs.
  std::vector<float> Of(const Bag& bag, const WeightRule& rule) const;

  // Returns a lower bound on W1 between two measures, rounding included. `a`
  // and `b` are their signatures, from Of().
  double LowerBound(const float* a, const float* b) const;
  // LowerBound() is a norm of the signatures' difference, less at most this for
  // each of the two.
  double Error(const float* signature) const;

 private:
  // Returns the signature's entries before they are rounded to float.
  std::vector<double> SliceMeans(const Bag& bag,
                                 const std::vector<double>& weights,
                                 double total_weight) const;

  const int dimension_;
  int directions_;
  int slices_ = 1;
  // Laid out [direction][coordinate]. Empty for a centroid.
  std::vector<float> frame_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BOUNDS_SIGNATURE_H_
