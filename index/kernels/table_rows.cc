// ReduceColumns() takes minima across columns of quantized distances, and
// transposes them. The result is one row of bytes for each term of the
// vocabulary. ScanSum(), ColumnMinima() and RestoreRow() then serve one
// document at a time, from one word or one row for each of its terms.
//
// The invariant: every rounding and saturation lowers a cost, never raises it.
//
// Highway compiles this file once for each instruction set. The plain functions
// at its end call the best version that the processor has.

#include "index/kernels/table_rows.h"

#include <algorithm>
#include <bit>

#include "index/kernels/distances.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "index/kernels/table_rows.cc"
#include "hwy/foreach_target.h"
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace barrow::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// Columns are transposed this many at a time, since byte shuffles work within
// 128 bits.
constexpr int kTransposeWidth = 16;
// The scan prefetches this many terms ahead: half a page.
constexpr int kScanAhead = 512;

// A scan entry has the potential in bits 0-7 and the correction in bits 8-15.
// The whole word, read as a float, is the query's mass.
constexpr int kCorrectionShift = 8;

using Ints = hn::CappedTag<int32_t, kScanPadding>;
using Floats = hn::Rebind<float, Ints>;
using BytePerInt = hn::Rebind<uint8_t, Ints>;
using Bytes = hn::CappedTag<uint8_t, kTermBlock>;
using NarrowBytes = hn::CappedTag<uint8_t, kTransposeWidth>;
constexpr int kLanes = hn::MaxLanes(Ints());

void QuantizeRow(const float* distances, float scale, int stride,
                 uint8_t* out) {
  const Floats d;
  for (int j = 0; j < stride; j += kLanes) {
    const auto steps = hn::Mul(hn::LoadU(d, distances + j), hn::Set(d, scale));
    const auto whole =
        hn::ConvertTo(Ints(), hn::Min(steps, hn::Set(d, kMaxQuantized)));
    hn::StoreU(hn::DemoteTo(BytePerInt(), whole), BytePerInt(), out + j);
  }
}

// tile[j] holds column j for one vector of terms. Writes each term's row, and
// leaves `tile` in disorder.
HWY_INLINE void StoreTransposed(hn::Vec<Bytes> (&tile)[kTransposeWidth],
                                [[maybe_unused]] int stride, uint8_t* rows) {
#if HWY_TARGET == HWY_SCALAR
  for (int j = 0; j < kTransposeWidth; ++j) rows[j] = hn::GetLane(tile[j]);
#else
  const Bytes d;
  // A perfect shuffle rotates the bits of each byte's (row, column) index by
  // one. Four of them exchange the two halves of that index.
  constexpr int kShuffles = 4;
  constexpr size_t kHalf = kTransposeWidth / 2;
#pragma GCC unroll 4
  for (int round = 0; round < kShuffles; ++round) {
    hn::Vec<Bytes> next[kTransposeWidth];
#pragma GCC unroll 8
    for (size_t j = 0; j < kHalf; ++j) {
      next[2 * j] = hn::InterleaveLower(d, tile[j], tile[j + kHalf]);
      next[2 * j + 1] = hn::InterleaveUpper(d, tile[j], tile[j + kHalf]);
    }
#pragma GCC unroll 16
    for (int j = 0; j < kTransposeWidth; ++j) tile[j] = next[j];
  }
  const NarrowBytes narrow;
#pragma GCC unroll 16
  for (size_t t = 0; t < kTransposeWidth; ++t) {
#if HWY_MAX_BYTES >= 32
    hn::StoreU(hn::LowerHalf(narrow, tile[t]), narrow, rows + t * stride);
    hn::StoreU(hn::UpperHalf(narrow, tile[t]), narrow,
               rows + (t + kTransposeWidth) * stride);
#else
    hn::StoreU(tile[t], narrow, rows + t * stride);
#endif
  }
#endif
}

void ReduceColumns(const uint8_t* const* columns, const uint8_t* offsets,
                   uint8_t cap, int stride, int terms, uint8_t* row_potentials,
                   uint8_t* rows) {
  const Bytes d;
  const int lanes = static_cast<int>(hn::Lanes(d));
  const auto shifted = [&](int j, int t) HWY_ATTR {
    const auto capped = hn::Min(hn::LoadU(d, columns[j] + t), hn::Set(d, cap));
    return hn::SaturatedAdd(capped, hn::Set(d, offsets[j]));
  };

  // Four columns share each load and store of the potentials.
  std::fill_n(row_potentials, terms, kMaxQuantized);
  for (int j = 0; j < stride; j += 4) {
    for (int t = 0; t < terms; t += lanes) {
      const auto first_two = hn::Min(shifted(j, t), shifted(j + 1, t));
      const auto last_two = hn::Min(shifted(j + 2, t), shifted(j + 3, t));
      const auto least = hn::Min(first_two, last_two);
      const auto so_far = hn::LoadU(d, row_potentials + t);
      hn::StoreU(hn::Min(least, so_far), d, row_potentials + t);
    }
  }
  if (rows == nullptr) return;

  for (int t = 0; t < terms; t += lanes) {
    const auto potential = hn::LoadU(d, row_potentials + t);
    for (int first = 0; first < stride; first += kTransposeWidth) {
      hn::Vec<Bytes> tile[kTransposeWidth];
#pragma GCC unroll 16
      for (int j = 0; j < kTransposeWidth; ++j)
        tile[j] = hn::Sub(shifted(first + j, t), potential);
      StoreTransposed(tile, stride,
                      rows + static_cast<size_t>(t) * stride + first);
    }
  }
}

// ColumnMinima() for kVectors vectors of columns from `first`, all in
// registers. The last may overlap the one before, so that it does not reach
// into the next row, which another thread may be writing.
template <int kVectors, typename D = Bytes>
HWY_INLINE void MinimaOf(const uint8_t* rows, size_t stride, size_t first,
                         std::span<const TermId> terms, uint8_t* out) {
  const D d;
  const size_t lanes = hn::Lanes(d);
  size_t starts[kVectors];
  hn::Vec<D> least[kVectors];
  for (int v = 0; v < kVectors; ++v) {
    starts[v] = first + v * lanes;
    least[v] = hn::Set(d, kMaxQuantized);
  }
  starts[kVectors - 1] = std::min(starts[kVectors - 1], stride - lanes);
  for (const size_t term : terms) {
    for (int v = 0; v < kVectors; ++v) {
      const auto costs = hn::LoadU(d, rows + term * stride + starts[v]);
      least[v] = hn::Min(least[v], costs);
    }
  }
  for (int v = 0; v < kVectors; ++v) hn::StoreU(least[v], d, out + starts[v]);
}

void ColumnMinima(const uint8_t* rows, int stride,
                  std::span<const TermId> terms, uint8_t* out) {
  // With AVX2, one pass over the terms serves a query of up to 128.
  constexpr int kMostVectors = 4;
  const int lanes = static_cast<int>(hn::Lanes(Bytes()));
  if (stride < lanes) {
    using Block = hn::CappedTag<uint8_t, kColumnBlock>;
    for (int j = 0; j < stride; j += kColumnBlock)
      MinimaOf<1, Block>(rows, stride, j, terms, out);
    return;
  }
  for (int j = 0; j < stride; j += kMostVectors * lanes) {
    const int vectors_left = (stride - j + lanes - 1) / lanes;
    switch (vectors_left) {
      case 1:
        return MinimaOf<1>(rows, stride, j, terms, out);
      case 2:
        return MinimaOf<2>(rows, stride, j, terms, out);
      case 3:
        return MinimaOf<3>(rows, stride, j, terms, out);
      default:
        MinimaOf<kMostVectors>(rows, stride, j, terms, out);
    }
  }
}

int FindBelow(const uint8_t* values, int count, uint8_t limit, TermId* out) {
  const Bytes d;
  const int lanes = static_cast<int>(hn::Lanes(d));
  int found = 0;
  for (int first = 0; first < count; first += lanes) {
    const auto below = hn::Lt(hn::LoadU(d, values + first), hn::Set(d, limit));
    uint64_t bits = 0;
    hn::StoreMaskBits(
        d, hn::And(below, hn::FirstN(d, std::min(count - first, lanes))),
        reinterpret_cast<uint8_t*>(&bits));
    for (; bits != 0; bits &= bits - 1) {
      out[found] = first + std::countr_zero(bits);
      ++found;
    }
  }
  return found;
}

void RestoreRow(const uint8_t* row, const float* column_potentials,
                float row_potential, int stride, float* out) {
  const Floats d;
  for (int j = 0; j < stride; j += kLanes) {
    const auto bytes = hn::LoadU(BytePerInt(), row + j);
    const auto reduced = hn::ConvertTo(d, hn::PromoteTo(Ints(), bytes));
    const auto partial = hn::Add(reduced, hn::LoadU(d, column_potentials + j));
    hn::StoreU(hn::Add(partial, hn::Set(d, row_potential)), d, out + j);
  }
}

// Returns the entries of one vector of terms. Plain loads are quicker than the
// gather instruction on most processors.
HWY_INLINE hn::Vec<Ints> GatherEntries(const uint32_t* entries,
                                       const TermId* terms) {
  int32_t gathered[kLanes];
#pragma GCC unroll 16
  for (int lane = 0; lane < kLanes; ++lane)
    gathered[lane] = static_cast<int32_t>(entries[terms[lane]]);
  return hn::LoadU(Ints(), gathered);
}

HWY_INLINE hn::Vec<Floats> LowByte(hn::Vec<Ints> words) {
  return hn::ConvertTo(Floats(), hn::And(words, hn::Set(Ints(), UINT8_MAX)));
}

float ScanSum(const TermId* terms, const float* masses, int count,
              const uint32_t* entries) {
  const Floats d;
  const auto uniform = hn::Set(d, 1.F / static_cast<float>(count));
  auto potentials = hn::Zero(d);
  auto corrections = hn::Zero(d);
  for (int i = 0; i < count; i += kLanes) {
    // The processor's own prefetching stops at each page, and at each look-up
    // that misses.
    __builtin_prefetch(terms + i + kScanAhead);
    if (masses != nullptr) __builtin_prefetch(masses + i + kScanAhead);

    const auto entry = GatherEntries(entries, terms + i);
    const auto in_document = hn::FirstN(d, std::min(count - i, kLanes));
    const auto loaded = masses == nullptr ? uniform : hn::LoadU(d, masses + i);
    const auto mass = hn::IfThenElseZero(in_document, loaded);
    potentials = hn::MulAdd(mass, LowByte(entry), potentials);

    const auto correction = LowByte(hn::ShiftRight<kCorrectionShift>(entry));
    const auto shared_mass = hn::Min(mass, hn::BitCast(d, entry));
    corrections = hn::MulAdd(shared_mass, correction, corrections);
  }
  return hn::GetLane(hn::SumOfLanes(d, hn::Sub(potentials, corrections)));
}

}  // namespace barrow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace barrow {

HWY_EXPORT(QuantizeRow);
HWY_EXPORT(FindBelow);
HWY_EXPORT(ReduceColumns);
HWY_EXPORT(ColumnMinima);
HWY_EXPORT(RestoreRow);
HWY_EXPORT(ScanSum);

void QuantizeRow(const float* distances, float scale, int stride,
                 uint8_t* out) {
  HWY_DYNAMIC_DISPATCH(QuantizeRow)(distances, scale, stride, out);
}

int FindBelow(const uint8_t* values, int count, uint8_t limit, TermId* out) {
  return HWY_DYNAMIC_DISPATCH(FindBelow)(values, count, limit, out);
}

void ReduceColumns(const uint8_t* const* columns, const uint8_t* offsets,
                   uint8_t cap, int stride, int terms, uint8_t* row_potentials,
                   uint8_t* rows) {
  const auto kernel = HWY_DYNAMIC_DISPATCH(ReduceColumns);
  kernel(columns, offsets, cap, stride, terms, row_potentials, rows);
}

void ColumnMinima(const uint8_t* rows, int stride,
                  std::span<const TermId> terms, uint8_t* out) {
  HWY_DYNAMIC_DISPATCH(ColumnMinima)(rows, stride, terms, out);
}

void RestoreRow(const uint8_t* row, const float* column_potentials,
                float row_potential, int stride, float* out) {
  const auto kernel = HWY_DYNAMIC_DISPATCH(RestoreRow);
  kernel(row, column_potentials, row_potential, stride, out);
}

uint32_t ScanEntry(uint8_t potential, float query_mass, uint8_t correction) {
  // Keeps the entry from being a denormal float, which is slow on many
  // processors.
  constexpr float kLeastMass = 0x1p-60F;
  // The lowest bit of the mass that the two bytes leave alone.
  constexpr uint32_t kMassUnit = uint32_t{1} << 16;

  const auto mass = std::bit_cast<uint32_t>(std::max(query_mass, kLeastMass));
  const uint32_t bytes =
      uint32_t{correction} << HWY_NAMESPACE::kCorrectionShift | potential;
  const uint32_t entry = (mass & ~(kMassUnit - 1)) | bytes;
  // Positive floats are in the same order as their bits.
  return entry < mass ? entry + kMassUnit : entry;
}

float ScanSum(const TermId* terms, const float* masses, int count,
              const uint32_t* entries) {
  return HWY_DYNAMIC_DISPATCH(ScanSum)(terms, masses, count, entries);
}

}  // namespace barrow
#endif
