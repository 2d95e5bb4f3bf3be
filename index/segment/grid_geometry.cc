#include "index/segment/grid_geometry.h"

#include <algorithm>
#include <cmath>

#include "index/kernels/distances.h"
#include "index/kernels/quantized.h"

// The grid is fitted by medians and quantiles, so that an outlier cannot
// stretch it. Any fit gives true lower bounds; a poor one only gives loose
// ones.

namespace barrow {
namespace {

// Leaves room for rounding in up to a million dimensions.
constexpr double kBallRadius = kGridRadius - 500;
// A far distance is this quantile of those between sampled terms. It is
// quantized to kFarSteps, which leaves some of the 8 bits for column offsets.
constexpr double kFarQuantile = 0.95;
constexpr double kFarSteps = 215;
// With this as the far distance, an axis loses nothing by being rounded down.
constexpr double kFarBesideAxes = kAxisDistance * (1 - 1e-9);
// The ball reaches a little past nearly all terms, within these multiples of a
// far distance.
constexpr double kBallQuantile = 0.999;
constexpr double kBallMargin = 1.25;
constexpr double kSmallestBall = 0.5;
constexpr double kLargestBall = 8;

// The value that `share` of the positive `values` are not above; 1 if none is.
double Quantile(std::vector<double> values, double share) {
  std::erase(values, 0.0);
  if (values.empty()) return 1;
  const auto place =
      values.begin() +
      static_cast<ptrdiff_t>(share * static_cast<double>(values.size() - 1));
  std::ranges::nth_element(values, place);
  return *place;
}

const float* VectorOf(const Bag& terms, TermId term) {
  return terms.point(static_cast<int>(term));
}

std::vector<float> MedianPoint(const Bag& terms,
                               std::span<const TermId> sample) {
  std::vector<float> median(terms.dimension);
  std::vector<float> coordinates(sample.size());
  for (int k = 0; k < terms.dimension; ++k) {
    for (size_t s = 0; s < sample.size(); ++s)
      coordinates[s] = VectorOf(terms, sample[s])[k];
    const auto middle = coordinates.begin() + std::ssize(coordinates) / 2;
    std::ranges::nth_element(coordinates, middle);
    median[k] = *middle;
  }
  return median;
}

double FarDistance(const Bag& terms, std::span<const TermId> sample) {
  // A fixed shuffle pairs each sampled term with another.
  constexpr size_t kShuffleStride = 389;
  constexpr size_t kShuffleStart = 7;
  std::vector<double> distances;
  for (size_t s = 0; s < sample.size(); ++s) {
    const TermId other =
        sample[(s * kShuffleStride + kShuffleStart) % sample.size()];
    distances.push_back(Distance(VectorOf(terms, sample[s]),
                                 VectorOf(terms, other), terms.dimension));
  }
  return Quantile(distances, kFarQuantile);
}

// Faster than std::lround(), since truncation is rounding down above 0.
int32_t RoundToInt16(double value) {
  constexpr int32_t kShift = 32768;
  return static_cast<int32_t>(value + (kShift + 0.5)) - kShift;
}

}  // namespace

GridGeometry::GridGeometry(const Bag& terms, std::span<const TermId> sample) {
  const bool has_axes = terms.first_axis != kNoAxes;
  // Beside axes, all vectors have length 1.
  const std::vector<float> centre = has_axes
                                        ? std::vector<float>(terms.dimension)
                                        : MedianPoint(terms, sample);
  centre_.assign(centre.begin(), centre.end());
  const double far = has_axes ? kFarBesideAxes : FarDistance(terms, sample);
  step_ = far / kFarSteps;
  std::vector<double> radii(terms.size);
  for (int term = 0; term < terms.size; ++term)
    radii[term] = Distance(terms.point(term), centre.data(), terms.dimension);
  const double radius = std::clamp(kBallMargin * Quantile(radii, kBallQuantile),
                                   kSmallestBall * far, kLargestBall * far);
  spacing_ = radius / kBallRadius;
}

GridGeometry::GridGeometry(Image::Reader& reader) {
  const std::span<const double> centre = reader.Next<double>();
  centre_.assign(centre.begin(), centre.end());
  spacing_ = reader.NextOne<double>();
  step_ = reader.NextOne<double>();
}

void GridGeometry::WriteTo(Image::Builder& image) const {
  image.Add(centre_);
  image.AddOne(spacing_);
  image.AddOne(step_);
}

double GridGeometry::ScaleOf(const float* point) const {
  double squares = 0;
  for (int k = 0; k < dimension(); ++k)
    squares += (point[k] - centre_[k]) * (point[k] - centre_[k]);
  // Projecting onto a ball brings no two points farther apart.
  return 1 / std::max(spacing_, std::sqrt(squares) / kBallRadius);
}

std::vector<double> GridGeometry::InSteps(const float* point) const {
  const double scale = ScaleOf(point) * spacing_ / step_;
  std::vector<double> steps(centre_.size());
  for (size_t k = 0; k < steps.size(); ++k)
    steps[k] = (point[k] - centre_[k]) * scale;
  return steps;
}

int32_t GridGeometry::Round(const float* point, size_t pitch,
                            int32_t* out) const {
  const int count = dimension();
  const double scale = ScaleOf(point);
  const auto coordinate = [&](int k) {
    return k < count ? RoundToInt16((point[k] - centre_[k]) * scale) : 0;
  };
  int32_t squared_norm = 0;
  for (int pair = 0; pair < pairs(); ++pair) {
    const int32_t low = coordinate(2 * pair);
    const int32_t high = coordinate(2 * pair + 1);
    out[pair * pitch] = high * 0x10000 + (low & 0xffff);
    squared_norm += low * low + high * high;
  }
  return squared_norm;
}

void GridGeometry::RoundBlocks(const Bag& terms, TermId first, size_t count,
                               int32_t* pairs, int32_t* squared_norms) const {
  for (size_t t = 0; t < count; ++t) {
    const auto term =
        static_cast<TermId>(std::min<size_t>(first + t, terms.size - 1));
    const size_t lane = t % kTermBlock;
    int32_t* block = pairs + (t - lane) * this->pairs();
    squared_norms[t] = Round(VectorOf(terms, term), kTermBlock, block + lane);
  }
}

}  // namespace barrow
