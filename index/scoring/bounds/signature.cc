// Project two measures onto a line, and cut each into slices of equal mass from
// left to right. The optimal plan on a line moves slice s to slice s, so its
// cost is at least the mean gap between the means of matching slices.
//
// Several lines can be combined if their directions f[k] form a tight frame,
// which is the invariant here: Σ (f[k]·x)² = |x|² for every x. By Minkowski's
// inequality, the root of the summed squares of the lines' costs is then still
// at most W1. The axes are such a frame, and in the plane so are evenly spaced
// directions, suitably scaled.
//
// A signature is the slices' means, laid out [direction][slice]. With one slice
// along each axis it is the centroid, and the bound is the word centroid
// distance of Kusner et al. (2015). One more entry ends the signature: how far
// rounding in double may have moved a centroid, or 0 for slices.

#include "index/scoring/bounds/signature.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <numbers>
#include <span>

#include "index/kernels/distances.h"

namespace barrow {
namespace {

// One direction's means fill a cache line.
constexpr int kSlices = 16;
// Two axes would see little of a shape, and in the plane more are cheap.
constexpr int kPlaneDirections = 6;
// The entries and the frame are rounded to float. These cover that, relative to
// the entries' magnitude, and absolutely for entries that underflow.
constexpr double kRelativeRounding = 0x1p-22;
constexpr double kUnderflow = 0x1p-140;

std::vector<float> PlaneFrame() {
  const double length = std::sqrt(2.0 / kPlaneDirections);
  std::vector<float> frame;
  for (int k = 0; k < kPlaneDirections; ++k) {
    const double angle = std::numbers::pi * k / kPlaneDirections;
    frame.push_back(static_cast<float>(std::cos(angle) * length));
    frame.push_back(static_cast<float>(std::sin(angle) * length));
  }
  return frame;
}

std::vector<float> AxisFrame(int dimension) {
  std::vector<float> frame(static_cast<size_t>(dimension) * dimension);
  for (int k = 0; k < dimension; ++k) frame[k * dimension + k] = 1;
  return frame;
}

// Returns the coordinates, and then their error. A sum's rounding grows with
// its terms and not with its result, and points far apart can have a small
// centroid.
std::vector<double> Centroid(const Bag& bag, const std::vector<double>& weights,
                             double total_weight, int dimension) {
  const std::vector<float> origin(dimension);
  std::vector<double> centroid(dimension);
  double mean_norm = 0;
  for (int i = 0; i < bag.size; ++i) {
    // This projects onto the space of the vectors, where an axis is at 0.
    if (bag.is_axis(i)) continue;
    const double mass = weights[i] / total_weight;
    AddScaled(bag.point(i), mass, dimension, centroid.data());
    mean_norm += mass * Distance(bag.point(i), origin.data(), dimension);
  }
  // Twice the worst case, which leaves room for its own rounding to float.
  const double roundings = 2.0 * bag.size + 4;
  centroid.push_back(roundings * DBL_EPSILON * mean_norm);
  return centroid;
}

struct ProjectedPoint {
  double position;
  double mass;  // In slices: a slice has mass 1.
};

// Pours `line`, which is sorted by position, into kSlices slices, and adds each
// slice's mean to `means`. The last slice takes what rounding leaves over.
void AddSliceMeans(std::span<const ProjectedPoint> line, double* means) {
  int slice = 0;
  double room = 1;
  for (auto [position, mass] : line) {
    while (mass > room && slice + 1 < kSlices) {
      means[slice] += room * position;
      mass -= room;
      ++slice;
      room = 1;
    }
    means[slice] += mass * position;
    room -= mass;
  }
}

// Clamping brings no two values farther apart, so the bound still holds.
float ToFiniteFloat(double value) {
  return static_cast<float>(std::clamp<double>(value, -FLT_MAX, FLT_MAX));
}

}  // namespace

Signature::Signature(int dimension, Detail detail)
    : dimension_(dimension), directions_(dimension) {
  if (detail == kCentroid || dimension > kMostSlicedDimensions) return;
  slices_ = kSlices;
  if (dimension == 2) {
    directions_ = kPlaneDirections;
    frame_ = PlaneFrame();
  } else {
    frame_ = AxisFrame(dimension);
  }
}

std::vector<float> Signature::Of(const Bag& bag, const WeightRule& rule) const {
  std::vector<double> weights;
  const double total = bag.Weigh(rule, weights);
  const std::vector<double> means =
      slices_ == 1 ? Centroid(bag, weights, total, dimension_)
                   : SliceMeans(bag, weights, total);
  std::vector<float> signature(size());
  std::ranges::transform(means, signature.begin(), ToFiniteFloat);
  return signature;
}

std::vector<double> Signature::SliceMeans(const Bag& bag,
                                          const std::vector<double>& weights,
                                          double total_weight) const {
  std::vector<double> means(size());
  std::vector<double> positions(bag.size);
  std::vector<ProjectedPoint> line(bag.size);
  for (int k = 0; k < directions_; ++k) {
    Project(bag, &frame_[k * dimension_], positions.data());
    for (int i = 0; i < bag.size; ++i)
      line[i] = {positions[i], weights[i] / total_weight * kSlices};
    std::ranges::sort(line, {}, &ProjectedPoint::position);
    AddSliceMeans(line, &means[k * kSlices]);
  }
  return means;
}

double Signature::LowerBound(const float* a, const float* b) const {
  double squared_gaps = 0;
  double squared_magnitudes = 0;
  for (int k = 0; k < directions_; ++k) {
    double gap = 0;
    double magnitude = 0;
    for (int s = 0; s < slices_; ++s) {
      const double a_mean = a[s];
      gap += std::abs(a_mean - b[s]);
      magnitude += std::abs(a_mean) + std::abs(b[s]);
    }
    squared_gaps += gap * gap;
    squared_magnitudes += magnitude * magnitude;
    a += slices_;
    b += slices_;
  }
  const double rounding = kRelativeRounding * std::sqrt(squared_magnitudes);
  const double mean_gap = (std::sqrt(squared_gaps) - rounding) / slices_;
  const double centroid_errors = static_cast<double>(*a) + *b;
  return std::max(0.0, mean_gap - centroid_errors - kUnderflow);
}

double Signature::Error(const float* signature) const {
  double magnitude = 0;
  for (size_t k = 0; k + 1 < size(); ++k) magnitude += std::abs(signature[k]);
  return kRelativeRounding * magnitude / slices_ + signature[size() - 1] +
         kUnderflow;
}

}  // namespace barrow
