#ifndef BARROW_INDEX_KERNELS_TABLE_ROWS_H_
#define BARROW_INDEX_KERNELS_TABLE_ROWS_H_

#include <cstdint>
#include <span>

#include "index/kernels/quantized.h"
#include "index/measure.h"

// The vector loops that make and read the rows of a query's table.
// index/scoring/bounds/quantized_table.cc explains the table, and the words
// "column offset", "row potential" and "reduced cost".

namespace barrow {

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
// kMaxQuantized if there are none. It reads no other row.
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

#endif  // BARROW_INDEX_KERNELS_TABLE_ROWS_H_
