#include "index/scoring/bounds/signature.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <numbers>
#include <utility>

#include "index/kernels/distances.h"

namespace barrow {
namespace {

constexpr int kSlices = 16;
constexpr int kPlaneDirections = 6;

// Clamping brings no two values farther apart.
float Narrow(double value) {
  return static_cast<float>(std::clamp<double>(value, -FLT_MAX, FLT_MAX));
}

}  // namespace

Signature::Signature(int dimension, Detail detail)
    : dimension_(dimension), directions_(dimension) {
  if (detail == kCentroid || dimension > kMostSlicedDimensions) return;
  slices_ = kSlices;
  if (dimension == 2) {
    directions_ = kPlaneDirections;
    for (int k = 0; k < directions_; ++k) {
      const double angle = std::numbers::pi * k / directions_;
      for (const double part : {std::cos(angle), std::sin(angle)})
        frame_.push_back(
            static_cast<float>(part * std::sqrt(2.0 / directions_)));
    }
  } else {
    frame_.resize(static_cast<size_t>(dimension) * dimension);
    for (int k = 0; k < dimension; ++k) frame_[k * dimension + k] = 1;
  }
}

std::vector<float> Signature::Of(const Bag& bag, const WeightRule& rule) const {
  std::vector<double> weights;
  const double total = bag.Weigh(rule, weights);
  std::vector<double> means(size());
  if (slices_ == 1) {
    for (int i = 0; i < bag.size; ++i)
      AddScaled(bag.point(i), weights[i] / total, dimension_, means.data());
  }
  std::vector<double> along(bag.size);
  std::vector<std::pair<double, double>> line(bag.size);
  for (size_t k = 0; k < frame_.size() / dimension_; ++k) {
    Project(bag, &frame_[k * dimension_], along.data());
    // Each slice has mass 1.
    for (int i = 0; i < bag.size; ++i)
      line[i] = {along[i], weights[i] / total * slices_};
    std::ranges::sort(line, {}, &std::pair<double, double>::first);
    int slice = 0;
    double room = 1;
    for (auto [place, mass] : line) {
      for (; mass > room && slice + 1 < slices_; ++slice) {
        means[k * slices_ + slice] += room * place;
        mass -= std::exchange(room, 1);
      }
      means[k * slices_ + slice] += mass * place;
      room -= mass;
    }
  }
  std::vector<float> signature(size());
  std::ranges::transform(means, signature.begin(), Narrow);
  return signature;
}

double Signature::LowerBound(const float* a, const float* b) const {
  double squares = 0;
  double magnitude = 0;
  for (int k = 0; k < directions_; ++k) {
    double gap = 0;
    double size = 0;
    for (int s = 0; s < slices_; ++s, ++a, ++b) {
      gap += std::abs(static_cast<double>(*a) - *b);
      size += std::abs(static_cast<double>(*a)) + std::abs(*b);
    }
    squares += gap * gap;
    magnitude += size * size;
  }
  // The entries, and the frame, were rounded to float.
  return std::max(
      0.0, (std::sqrt(squares) - 0x1p-22 * std::sqrt(magnitude)) / slices_ -
               0x1p-140);
}

}  // namespace barrow
