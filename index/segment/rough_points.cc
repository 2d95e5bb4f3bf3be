#include "index/segment/rough_points.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <utility>

#include "index/buffer.h"

namespace barrow {
namespace {

constexpr int kQuad = 4;
// Lowering both squared norms by this share covers the rounding of a squared
// distance in the kernel.
constexpr double kSquaredNormRounding = 0x1p-20;
// In steps, for the rounding of the kernel's root and differences.
constexpr double kRootRounding = 0.002;
// Keeps the products of two scales from being denormal.
constexpr double kLeastRoughScale = 1e-9;
// A scale grows by this factor until the rounded point is within the limits.
constexpr double kScaleGrowth = 1.02;

// The length of the longer half, as RoughPoints defines halves.
double LongerHalf(std::span<const double> point) {
  std::array<double, 2> squares = {};
  for (size_t k = 0; k < point.size(); ++k)
    squares[k / 2 % 2] += point[k] * point[k];
  return std::sqrt(std::max(squares[0], squares[1]));
}

// Sets `rounded` to whole numbers within the limits, and returns the length of
// their unit.
float RoundWithin(std::span<const double> point, int most, int longest_half,
                  std::vector<double>& rounded) {
  double scale = std::max(kLeastRoughScale, LongerHalf(point) / longest_half);
  for (const double x : point) scale = std::max(scale, std::abs(x) / most);
  rounded.resize(point.size());
  while (true) {
    for (size_t k = 0; k < point.size(); ++k)
      rounded[k] = std::nearbyint(point[k] / scale);
    if (LongerHalf(rounded) <= longest_half) return static_cast<float>(scale);
    scale *= kScaleGrowth;
  }
}

}  // namespace

void RoughPointsBuilder::Add(const float* point) {
  const bool is_term = role_ == kTerms;
  std::vector<double> steps = geometry_.InSteps(point);
  steps.resize(RoundUp(steps.size(), kQuad));
  std::vector<double> rounded;
  const float scale =
      is_term ? RoundWithin(steps, RoughPoints::kMostRoughTerm,
                            RoughPoints::kLongestTermHalf, rounded)
              : RoundWithin(steps, RoughPoints::kMostRoughProbe,
                            RoughPoints::kLongestProbeHalf, rounded);

  // Terms are laid out [block][quad][term], and probes [probe][quad].
  const size_t block = is_term ? kTermBlock : 1;
  const size_t lane = scales_.size() % block;
  const size_t block_start = (scales_.size() - lane) * geometry_.quads();
  quads_.resize(block_start + block * geometry_.quads());
  const int bias = is_term ? RoughPoints::kRoughTermBias : 0;
  double squared_norm = 0;
  double squared_error = 0;
  for (size_t k = 0; k < steps.size(); ++k) {
    const auto byte = static_cast<uint8_t>(static_cast<int>(rounded[k]) + bias);
    quads_[block_start + k / kQuad * block + lane] |=
        static_cast<int32_t>(uint32_t{byte} << (k % kQuad * 8));
    const double coordinate = rounded[k] * scale;
    squared_norm += coordinate * coordinate;
    squared_error += (coordinate - steps[k]) * (coordinate - steps[k]);
  }
  scales_.push_back(scale);
  squared_norms_.push_back(
      static_cast<float>(squared_norm * (1 - kSquaredNormRounding)));
  errors_.push_back(
      static_cast<float>(std::sqrt(squared_error) + kRootRounding));
}

RoughPoints RoughPointsBuilder::points() const {
  return {quads_.data(), scales_.data(), squared_norms_.data(), errors_.data(),
          static_cast<int>(scales_.size())};
}

void RoughPointsBuilder::MoveTo(Image::Builder& image) {
  image.Add(std::move(quads_));
  image.Add(std::move(scales_));
  image.Add(std::move(squared_norms_));
  image.Add(std::move(errors_));
}

RoughPoints ReadRoughPoints(Image::Reader& reader) {
  const std::span<const int32_t> quads = reader.Next<int32_t>();
  const std::span<const float> scales = reader.Next<float>();
  const std::span<const float> squared_norms = reader.Next<float>();
  const std::span<const float> errors = reader.Next<float>();
  return {quads.data(), scales.data(), squared_norms.data(), errors.data(),
          static_cast<int>(scales.size())};
}

}  // namespace barrow
