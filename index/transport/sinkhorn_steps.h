#ifndef BARROW_INDEX_TRANSPORT_SINKHORN_STEPS_H_
#define BARROW_INDEX_TRANSPORT_SINKHORN_STEPS_H_

#include <bit>
#include <cstdint>
#include <span>
#include <vector>

// What DualAscent and FixedAscent have in common.

namespace barrow {

struct SinkhornRound {
  int steps;
  float temperature;  // As a share of the mean cost.
};
// Warm and short first, since most documents are dismissed there.
inline constexpr SinkhornRound kSinkhornRounds[] = {{3, 0.025F}, {5, 0.012F}};

// The mean cost is estimated from so many cells.
inline constexpr uint32_t kCostSamples = 32;
// A prime, so that the samples spread over the columns of any matrix.
inline constexpr uint32_t kSampleColumnStep = 7919;

// What Sinkhorn steps keep for the rows, or for the columns. Its arrays are
// padded to whole blocks.
struct Marginal {
  void Reset(std::span<const double> masses);
  // Sets `scaling` so that the plan's sums on this side become `mass`.
  void Fit(bool overshoot);

  std::vector<float> mass;  // Scaled to sum 1.
  std::vector<float> sum;   // Of the kernel, under the other side's scaling.
  std::vector<float> scaling;
};

// The natural logarithm to about 0.004, which is enough for a guess.
inline float RoughLog(float x) {
  constexpr int kMantissaBits = 23;
  constexpr int kExponentBias = 127;
  constexpr int32_t kMantissaMask = (1 << kMantissaBits) - 1;
  constexpr int32_t kBitsOfOne = kExponentBias << kMantissaBits;
  constexpr float kLogOfTwo = 0.693147F;
  // x is 2^exponent * (1 + m), and a parabola stands in for log2(1 + m).
  const auto bits = std::bit_cast<int32_t>(x);
  const int exponent = (bits >> kMantissaBits) - kExponentBias;
  const float m = std::bit_cast<float>((bits & kMantissaMask) | kBitsOfOne) - 1;
  const float parabola = m * (1.3466F - 0.3466F * m);
  return kLogOfTwo * (static_cast<float>(exponent) + parabola);
}

}  // namespace barrow

#endif  // BARROW_INDEX_TRANSPORT_SINKHORN_STEPS_H_
