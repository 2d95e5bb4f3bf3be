#ifndef BARROW_INDEX_KERNELS_QUANTIZED_H_
#define BARROW_INDEX_KERNELS_QUANTIZED_H_

#include <cstddef>
#include <cstdint>
#include <span>

// The vector loops that compute quantized distances. A quantized distance is a
// byte: a whole number of steps that the true distance is never below.

namespace barrow {

// Terms are handled in whole blocks of this many: one AVX2 vector of bytes.
inline constexpr int kTermBlock = 32;
// Probes are taken this many at a time. Their dot products with two vectors of
// terms fill half of AVX2's registers, which leaves room for the operands.
inline constexpr int kProbeGroup = 4;
// Longer distances saturate at this many steps.
inline constexpr int kMaxQuantized = 255;
// Points on the integer grid are no longer than this, so that a squared
// distance fits in 31 bits.
inline constexpr int kGridRadius = 23000;

// Points with int16 coordinates, two to an int32 "pair". Not owned.
struct GridPoints {
  const int32_t* pairs;
  const int32_t* squared_norms;
  int count;
};

// Sets out[j][t] to floor(scale * distance - slack), kept within a byte, for
// the distance from probe j to term t. Each point has `pairs` pairs. Probes are
// laid out [probe][pair]. Terms are laid out [block][pair][term], and their
// count must be a multiple of kTermBlock.
void QuantizeDistances(GridPoints terms, GridPoints probes, int pairs,
                       float scale, float slack, uint8_t* const* out);

// Points with 8-bit coordinates, four to an int32 "quad". They take half the
// work of GridPoints, and their distances are about 1% rougher. Not owned.
struct RoughPoints {
  // A term's coordinates are within ±kMostRoughTerm, and are stored with
  // kRoughTermBias added. A probe's are within ±kMostRoughProbe. So the
  // processor's sum of two products does not saturate.
  static constexpr int kMostRoughTerm = 63;
  static constexpr int kRoughTermBias = 64;
  static constexpr int kMostRoughProbe = 127;
  // The first two coordinates of all quads are one half of a point, and the
  // others are the other. No half is longer than this, so that the dot product
  // of two halves fits in 16 bits.
  static constexpr int kLongestTermHalf = 151;
  static constexpr int kLongestProbeHalf = 217;

  const int32_t* quads;
  // In steps, for each point: the length of a unit of its coordinates, its
  // squared norm, and how far it may be from the point that it stands for.
  const float* scales;
  const float* squared_norms;
  const float* errors;
  int count;
};

// Like QuantizeDistances(), for floor(distance - the two errors). A squared
// distance in float is off by up to 2^-22 of the sum of the squared norms.
void QuantizeRoughDistances(RoughPoints terms, RoughPoints probes, int quads,
                            uint8_t* const* out);

// A linear function of the squared distance between a probe and a term:
// constant + per_norm * |term|² - per_dot * (the term's scale * dot product).
struct Tangent {
  float constant;
  float per_norm;
  float per_dot;
};

// Stands for the function base + sqrt(intercept + slope * x).
struct TangentInverse {
  float intercept;
  float slope;
  float base;
};

// For each term, takes the least of the probes' tangents, and sets out[t] to
// floor(its inverse - the term's error), kept within a byte, or to 0 if it has
// none. The number of probes is a multiple of kProbeGroup.
// index/segment/rough_minimum.cc explains the use.
void InvertLeastTangent(RoughPoints terms, const int32_t* probe_quads,
                        std::span<const Tangent> tangents,
                        TangentInverse inverse, int quads, uint8_t* out);

}  // namespace barrow

#endif  // BARROW_INDEX_KERNELS_QUANTIZED_H_
