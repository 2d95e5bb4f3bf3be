#ifndef BARROW_INDEX_KERNELS_QUANTIZED_H_
#define BARROW_INDEX_KERNELS_QUANTIZED_H_

#include <cstddef>
#include <cstdint>
#include <span>

#include "index/measure.h"

// The vector loops behind a query's table of quantized distances. A quantized
// distance is a byte: a whole number of steps that the true distance is never
// below. index/scoring/bounds/quantized_table.cc explains the table, and the
// words "column offset", "row potential" and "reduced cost".

namespace barrow {

// Terms are handled in whole blocks of this many: one AVX2 vector of bytes.
inline constexpr int kTermBlock = 32;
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

// Sets out[j] to floor(scale * distances[j]), kept within a byte. `stride` is a
// multiple of 16.
void QuantizeRow(const float* distances, float scale, int stride, uint8_t* out);

// Turns columns of quantized distances into row potentials and reduced costs:
//
//   shifted[j][t]        = min(min(columns[j][t], cap) + offsets[j], 255)
//   row_potentials[t]    = the least shifted[j][t] over all j
//   rows[t * stride + j] = shifted[j][t] - row_potentials[t]
//
// `rows` may be null, to leave them out. `terms` must be a multiple of
// kTermBlock. `columns` and `offsets` have `stride` entries, a multiple of 16.
void ReduceColumns(const uint8_t* const* columns, const uint8_t* offsets,
                   uint8_t cap, int stride, int terms, uint8_t* row_potentials,
                   uint8_t* rows);

// Sets out[j] to the least rows[t * stride + j] over the t in `terms`, or to
// kMaxQuantized if there are none. `rows` and `out` need kTermBlock bytes to
// spare at their ends.
void ColumnMinima(const uint8_t* rows, int stride,
                  std::span<const TermId> terms, uint8_t* out);

// Writes the positions of those of `count` values that are below `limit` to
// `out`, and returns their number. Reads whole blocks of kTermBlock values.
int FindBelow(const uint8_t* values, int count, uint8_t limit, TermId* out);

// Turns a row of reduced costs back into costs: sets out[j] to
// row[j] + column_potentials[j] + row_potential. `stride` is a multiple of 16.
void RestoreRow(const uint8_t* row, const float* column_potentials,
                float row_potential, int stride, float* out);

// Packs all that ScanSum() needs to know of a term into one word, so that a
// term costs one look-up. `correction` is taken off the sum for each unit of
// mass that a document shares with the query; it and `query_mass` are 0 for a
// term outside the query. The mass is rounded up, which can only lower the sum.
// The potential is the word's low byte.
uint32_t ScanEntry(uint8_t potential, float query_mass, uint8_t correction);

// ScanSum() reads whole vectors, of up to this many elements.
inline constexpr int kScanPadding = 16;

// Returns the sum, over a document's `count` terms, of
//
//   mass * potential - min(mass, query mass) * correction,
//
// where entries[term] is from ScanEntry(). If `masses` is null, each mass is
// 1 / count. May read up to kScanPadding elements past the end of `terms` and
// `masses`, and the terms there must have entries too.
float ScanSum(const TermId* terms, const float* masses, int count,
              const uint32_t* entries);

// Bounds the rounding error, in steps, of two float sums of mass times a
// quantized distance. Each has `count` terms, whose masses sum to at most 1.
inline double ScanRounding(int count) {
  // Each addition in each of the two sums loses up to 2^-24 of the total.
  constexpr double kErrorPerAddition = 2 * 0x1p-24;
  // For the masses, the products, and the sum across a vector's lanes.
  constexpr int kOtherRoundings = 16;
  return (count + kOtherRoundings) * kErrorPerAddition * kMaxQuantized;
}

}  // namespace barrow

#endif  // BARROW_INDEX_KERNELS_QUANTIZED_H_
