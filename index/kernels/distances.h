#ifndef BARROW_INDEX_KERNELS_DISTANCES_H_
#define BARROW_INDEX_KERNELS_DISTANCES_H_

#include <cstddef>
#include <span>
#include <vector>

#include "index/buffer.h"
#include "index/measure.h"

// Euclidean distances. All subtract coordinates before squaring, because
// |x|² + |y|² - 2x·y cancels for points far from the origin.

namespace barrow {

// Rows of a cost matrix are padded to a multiple of this many columns.
inline constexpr int kColumnBlock = 16;

// Up to this dimension, a distance from DistanceRows() that neither overflows
// nor underflows is within a factor 1 ± kDistanceError of the true one.
inline constexpr int kMostFloatDimensions = 1024;
inline constexpr double kDistanceError = 3e-6;

// Lays out a bag's points for DistanceRows(), as `stride` columns. Those past
// the last point repeat it.
void PackColumns(const Bag& bag, int stride, Buffer<float>& packed);

// Sets out[i * stride + j] to the distance from bag.point(rows[i]) to column j,
// in float arithmetic. Returns the largest, which is infinite after overflow.
// It knows nothing of axes.
float DistanceRows(const Bag& bag, std::span<const int> rows,
                   const float* packed, int stride, float* out);

// In double arithmetic, which cannot overflow or underflow for float input.
double Distance(const float* a, const float* b, int dimension);

// The distance between a's point i and b's point j, either of which may be an
// axis.
inline double Distance(const Bag& a, int i, const Bag& b, int j) {
  if (a.is_axis(i) || b.is_axis(j))
    return a.terms[i] == b.terms[j] ? 0 : kAxisDistance;
  return Distance(a.point(i), b.point(j), a.dimension);
}

// The sum of mass times distance over flows that all have two ends, in float
// arithmetic: quick, but it may overflow or underflow.
float RoughPlanCost(std::span<const Flow> plan, const Bag& from, const Bag& to);

// Sets out[i] to the dot product of point i and `direction`.
void Project(const Bag& bag, const float* direction, double* out);

// Adds `factor` times `point` to `sum`.
void AddScaled(const float* point, double factor, int dimension, double* sum);

}  // namespace barrow

#endif  // BARROW_INDEX_KERNELS_DISTANCES_H_
