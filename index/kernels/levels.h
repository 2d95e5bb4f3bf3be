#ifndef BARROW_INDEX_KERNELS_LEVELS_H_
#define BARROW_INDEX_KERNELS_LEVELS_H_

#include <cstddef>
#include <cstdint>
#include <span>

#include "index/measure.h"

// Kernels of the 8-bit distance table. A level is a distance rounded down to a
// whole number of steps, at most 255.

namespace barrow {

inline constexpr int kTermBlock = 32;
inline constexpr int kTopLevel = 255;
// Points on the integer grid are no longer than this, so that a squared
// distance fits in 31 bits.
inline constexpr int kGridRadius = 23000;

// Points with int16 coordinates, two to an int32 `pair`.
struct GridPoints {
  const int32_t* pairs;
  const int32_t* squared_norms;
  int count;
};

// Sets out[j][t] to floor(scale * distance - slack) from probe j to term t.
// Probes are laid out [probe][pair]. Terms are laid out [block][pair][term],
// and their count is a multiple of kTermBlock.
void LevelColumns(GridPoints terms, GridPoints probes, int pairs, float scale,
                  float slack, uint8_t* const* out);

// With raised[j][t] = min(columns[j][t] + lift[j], 255), and each level first
// capped at `cap`, sets least[t] = min_j raised[j][t]. Unless `rows` is null,
// sets rows[t * stride + j] = raised[j][t] - least[t]. `terms` is a multiple of
// kTermBlock; `columns` and `lift` have `stride` entries, a multiple of 16.
void ReduceColumns(const uint8_t* const* columns, const uint8_t* lift,
                   uint8_t cap, int stride, int terms, uint8_t* least,
                   uint8_t* rows);

// Sets out[j] to the least of rows[t * stride + j] over `terms`. `rows` and
// `out` need kTermBlock bytes to spare at their ends.
void ColumnMinima(const uint8_t* rows, int stride,
                  std::span<const TermId> terms, uint8_t* out);

// Sets out[j] = row[j] + offset[j] + least.
void RestoreRow(const uint8_t* row, const float* offset, float least,
                int stride, float* out);

// A term's entry for ScanSum(): its level, and for a term of the query, the
// query's mass on it and the levels refunded on the mass that the two share.
// The mass is rounded up, which can only raise the refund.
uint32_t ScanEntry(uint8_t level, float query_mass, uint8_t refund);

inline constexpr int kScanPadding = 16;

// The sum of mass * level - min(mass, query mass) * refund. With `masses` null,
// each is 1 / count. May read up to kScanPadding elements past the end of both
// arrays, whose terms must be valid.
float ScanSum(const TermId* terms, const float* masses, int count,
              const uint32_t* entries);

// The most levels by which two float sums of mass * level can be off in all.
inline double ScanRounding(int count) {
  return (count + 16) * 0x1p-23 * kTopLevel;
}

}  // namespace barrow

#endif  // BARROW_INDEX_KERNELS_LEVELS_H_
