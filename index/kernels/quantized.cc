// A query meets every term of the vocabulary, so these loops are shaped by what
// each consumer wants to read.
//
// 1. QuantizeDistances() computes |x|² + |y|² - 2x·y in integers, where it is
//    exact. Each lane holds another term, so that no sum crosses lanes. The
//    result is one column of bytes for each query term.
//    QuantizeRoughDistances() does the same from 8-bit coordinates.
// 2. ReduceColumns() takes minima across those columns, and transposes them.
//    The result is one row of bytes for each term of the vocabulary.
// 3. ScanSum(), ColumnMinima() and RestoreRow() then serve one document at a
//    time, from one word or one row for each of its terms.
//
// The invariant: every rounding and saturation lowers a cost, never raises it.
//
// Highway compiles this file once for each instruction set. The plain functions
// at its end call the best version that the processor has.

#include "index/kernels/quantized.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "index/kernels/quantized.cc"
#include "hwy/foreach_target.h"
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace barrow::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// Columns are transposed this many at a time, since byte shuffles work within
// 128 bits.
constexpr int kTransposeWidth = 16;
// The dot products of this many probes with two vectors of terms take half of
// AVX2's registers, which leaves room for the operands.
constexpr int kMostProbesAtOnce = 4;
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

// Adds to each lane the dot product of the two int16 in that lane of a and b.
HWY_INLINE hn::Vec<Ints> AddDot(hn::Vec<Ints> a, hn::Vec<Ints> b,
                                hn::Vec<Ints> sum) {
#if HWY_TARGET == HWY_AVX3_DL
  // Highway has no operation for this instruction of VNNI.
  asm("vpdpwssd %2, %1, %0" : "+v"(sum.raw) : "v"(a.raw), "v"(b.raw));
  return sum;
#elif HWY_ARCH_X86 && HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
  // Only on x86 does this leave each pair's sum in its own lane.
  const hn::Repartition<int16_t, Ints> halves;
  auto unused = hn::Zero(Ints());
  return hn::ReorderWidenMulAccumulate(Ints(), hn::BitCast(halves, a),
                                       hn::BitCast(halves, b), sum, unused);
#else
  constexpr int kHalf = 16;  // Bits.
  const auto a_low = hn::ShiftRight<kHalf>(hn::ShiftLeft<kHalf>(a));
  const auto b_low = hn::ShiftRight<kHalf>(hn::ShiftLeft<kHalf>(b));
  const auto low = hn::Mul(a_low, b_low);
  const auto high = hn::Mul(hn::ShiftRight<kHalf>(a), hn::ShiftRight<kHalf>(b));
  return hn::Add(sum, hn::Add(low, high));
#endif
}

// Keeps the compiler from loading the vector again for each use.
HWY_INLINE hn::Vec<Ints> InRegister(hn::Vec<Ints> vector) {
#if HWY_ARCH_X86 && HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
  asm("" : "+v"(vector.raw));
#endif
  return vector;
}

// Stores two vectors of steps, rounded down and kept within a byte. They must
// be within the range of an int16.
HWY_INLINE void StoreSteps(hn::Vec<Floats> left, hn::Vec<Floats> right,
                           uint8_t* out) {
#if HWY_TARGET == HWY_AVX2
  // A third of the instructions that the general way takes.
  constexpr int kQuartersInOrder = 0b11'01'10'00;
  const __m256i words = _mm256_permute4x64_epi64(
      _mm256_packs_epi32(_mm256_cvttps_epi32(left.raw),
                         _mm256_cvttps_epi32(right.raw)),
      kQuartersInOrder);
  const __m128i bytes = _mm_packus_epi16(_mm256_castsi256_si128(words),
                                         _mm256_extracti128_si256(words, 1));
  _mm_storeu_si128(reinterpret_cast<__m128i*>(out), bytes);
#else
  // Demotion saturates at both ends.
  const BytePerInt d;
  hn::StoreU(hn::DemoteTo(d, hn::ConvertTo(Ints(), left)), d, out);
  hn::StoreU(hn::DemoteTo(d, hn::ConvertTo(Ints(), right)), d, out + kLanes);
#endif
}

// Quantizes the distances from kProbes probes to two vectors of terms. `terms`
// and `term_norms` start at `first_term`.
template <int kProbes>
HWY_INLINE void QuantizeTile(const int32_t* terms, const int32_t* term_norms,
                             GridPoints probes, int first_probe, size_t pairs,
                             float scale, float slack, uint8_t* const* out,
                             int first_term) {
  const Ints d;
  hn::Vec<Ints> dots[kProbes][2];
  for (auto& dot : dots) {
    dot[0] = hn::Zero(d);
    dot[1] = hn::Zero(d);
  }
  const int32_t* probe = probes.pairs + first_probe * pairs;
  for (size_t k = 0; k < pairs; ++k) {
    const auto left = InRegister(hn::LoadU(d, terms + k * kTermBlock));
    const auto right =
        InRegister(hn::LoadU(d, terms + k * kTermBlock + kLanes));
#pragma GCC unroll 8
    for (int j = 0; j < kProbes; ++j) {
      const auto pair = hn::Set(d, probe[j * pairs + k]);
      dots[j][0] = AddDot(left, pair, dots[j][0]);
      dots[j][1] = AddDot(right, pair, dots[j][1]);
    }
  }
#pragma GCC unroll 8
  for (int j = 0; j < kProbes; ++j) {
    const Floats f;
    hn::Vec<Floats> steps[2];
    for (int half = 0; half < 2; ++half) {
      const auto probe_norm = hn::Set(d, probes.squared_norms[first_probe + j]);
      const auto term_norm = hn::LoadU(d, term_norms + half * kLanes);
      const auto twice_dot = hn::Add(dots[j][half], dots[j][half]);
      const auto squared = hn::Sub(hn::Add(term_norm, probe_norm), twice_dot);
      const auto distance = hn::Sqrt(hn::ConvertTo(f, squared));
      steps[half] = hn::MulSub(distance, hn::Set(f, scale), hn::Set(f, slack));
    }
    StoreSteps(steps[0], steps[1], out[first_probe + j] + first_term);
  }
}

void QuantizeDistances(GridPoints terms, GridPoints probes, int pairs,
                       float scale, float slack, uint8_t* const* out) {
  for (int t = 0; t < terms.count; t += 2 * kLanes) {
    const int within_block = t % kTermBlock;
    const auto block_start = static_cast<size_t>(t - within_block);
    const int32_t* tile = terms.pairs + block_start * pairs + within_block;
    const int32_t* norms = terms.squared_norms + t;
    int j = 0;
    for (; j + kMostProbesAtOnce <= probes.count; j += kMostProbesAtOnce) {
      QuantizeTile<kMostProbesAtOnce>(tile, norms, probes, j, pairs, scale,
                                      slack, out, t);
    }
    for (; j + 2 <= probes.count; j += 2)
      QuantizeTile<2>(tile, norms, probes, j, pairs, scale, slack, out, t);
    if (j < probes.count)
      QuantizeTile<1>(tile, norms, probes, j, pairs, scale, slack, out, t);
  }
}

// On x86 without VNNI, a lane of a rough dot product is two sums of 16 bits,
// one for each half of the points. They may wrap around on the way.
#undef BARROW_SUMS_IN_HALVES
#define BARROW_SUMS_IN_HALVES \
  (HWY_ARCH_X86 && HWY_TARGET > HWY_AVX3_DL && HWY_TARGET <= HWY_SSSE3)

// Adds to each lane the dot product of the four unsigned bytes of `terms` and
// the four signed ones of `probe`.
HWY_INLINE hn::Vec<Ints> AddRoughDot(hn::Vec<Ints> terms, hn::Vec<Ints> probe,
                                     hn::Vec<Ints> sum) {
#if HWY_TARGET == HWY_AVX3_DL
  asm("vpdpbusd %2, %1, %0" : "+v"(sum.raw) : "v"(terms.raw), "v"(probe.raw));
#elif HWY_TARGET == HWY_AVX3
  sum.raw =
      _mm512_add_epi16(sum.raw, _mm512_maddubs_epi16(terms.raw, probe.raw));
#elif HWY_TARGET == HWY_AVX2
  sum.raw =
      _mm256_add_epi16(sum.raw, _mm256_maddubs_epi16(terms.raw, probe.raw));
#elif BARROW_SUMS_IN_HALVES
  sum.raw = _mm_add_epi16(sum.raw, _mm_maddubs_epi16(terms.raw, probe.raw));
#else
  // A term's bytes are below 128, so they read the same as signed ones.
  constexpr int kTopByte = 24;
  for (int byte = 0; byte < 4; ++byte) {
    sum = hn::Add(sum, hn::Mul(hn::ShiftRight<kTopByte>(terms),
                               hn::ShiftRight<kTopByte>(probe)));
    terms = hn::ShiftLeft<8>(terms);
    probe = hn::ShiftLeft<8>(probe);
  }
#endif
  return sum;
}

HWY_INLINE hn::Vec<Ints> FinishRoughDot(hn::Vec<Ints> sum) {
#if BARROW_SUMS_IN_HALVES
  constexpr int32_t kTwoOnes = 0x10001;
  return AddDot(sum, hn::Set(Ints(), kTwoOnes), hn::Zero(Ints()));
#else
  return sum;
#endif
}

// Returns what a rough dot product with the probe must start from, for the
// terms' bias to cancel.
HWY_INLINE int32_t BiasOfProbe(const int32_t* probe, size_t quads) {
  const Ints d;
  const auto bias = hn::Set(d, RoughPoints::kRoughTermBias * 0x01010101);
  auto sum = hn::Zero(d);
  for (size_t k = 0; k < quads; ++k)
    sum = AddRoughDot(bias, hn::Set(d, probe[k]), sum);
#if BARROW_SUMS_IN_HALVES
  const hn::Repartition<int16_t, Ints> halves;
  return hn::GetLane(hn::BitCast(d, hn::Neg(hn::BitCast(halves, sum))));
#else
  return -hn::GetLane(sum);
#endif
}

// Like QuantizeTile(). `tile` has the quads of the terms from `first_term` on.
template <int kProbes>
HWY_INLINE void QuantizeRoughTile(const int32_t* tile, const RoughPoints& terms,
                                  const RoughPoints& probes,
                                  const int32_t* biases, int first_probe,
                                  size_t quads, uint8_t* const* out,
                                  int first_term) {
  const Ints d;
  hn::Vec<Ints> dots[kProbes][2];
  for (int j = 0; j < kProbes; ++j) {
    dots[j][0] = hn::Set(d, biases[first_probe + j]);
    dots[j][1] = dots[j][0];
  }
  const int32_t* probe = probes.quads + first_probe * quads;
  for (size_t k = 0; k < quads; ++k) {
    const auto left = InRegister(hn::LoadU(d, tile + k * kTermBlock));
    const auto right = InRegister(hn::LoadU(d, tile + k * kTermBlock + kLanes));
#pragma GCC unroll 8
    for (int j = 0; j < kProbes; ++j) {
      const auto quad = hn::Set(d, probe[j * quads + k]);
      dots[j][0] = AddRoughDot(left, quad, dots[j][0]);
      dots[j][1] = AddRoughDot(right, quad, dots[j][1]);
    }
  }
  const Floats f;
#pragma GCC unroll 8
  for (int j = 0; j < kProbes; ++j) {
    const auto probe_scale = hn::Set(f, 2 * probes.scales[first_probe + j]);
    const auto probe_norm = hn::Set(f, probes.squared_norms[first_probe + j]);
    const auto probe_error = hn::Set(f, probes.errors[first_probe + j]);
    hn::Vec<Floats> steps[2];
    for (int half = 0; half < 2; ++half) {
      const int t = first_term + half * kLanes;
      const auto dot = hn::ConvertTo(f, FinishRoughDot(dots[j][half]));
      const auto scale = hn::Mul(probe_scale, hn::LoadU(f, terms.scales + t));
      const auto norms =
          hn::Add(probe_norm, hn::LoadU(f, terms.squared_norms + t));
      const auto squared =
          hn::Max(hn::NegMulAdd(dot, scale, norms), hn::Zero(f));
      const auto error = hn::Add(probe_error, hn::LoadU(f, terms.errors + t));
      steps[half] = hn::Sub(hn::Sqrt(squared), error);
    }
    StoreSteps(steps[0], steps[1], out[first_probe + j] + first_term);
  }
}

void QuantizeRoughDistances(RoughPoints terms, RoughPoints probes, int quads,
                            uint8_t* const* out) {
  std::vector<int32_t> biases(probes.count);
  for (size_t j = 0; j < biases.size(); ++j)
    biases[j] = BiasOfProbe(probes.quads + j * quads, quads);
  for (int t = 0; t < terms.count; t += 2 * kLanes) {
    const int within_block = t % kTermBlock;
    const auto block_start = static_cast<size_t>(t - within_block);
    const int32_t* tile = terms.quads + block_start * quads + within_block;
    int j = 0;
    for (; j + kMostProbesAtOnce <= probes.count; j += kMostProbesAtOnce)
      QuantizeRoughTile<kMostProbesAtOnce>(tile, terms, probes, biases.data(),
                                           j, quads, out, t);
    for (; j < probes.count; ++j)
      QuantizeRoughTile<1>(tile, terms, probes, biases.data(), j, quads, out,
                           t);
  }
}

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

// ColumnMinima() for kVectors vectors of columns, all in registers.
template <int kVectors>
HWY_INLINE void MinimaOf(const uint8_t* rows, size_t stride,
                         std::span<const TermId> terms, uint8_t* out) {
  const Bytes d;
  const size_t lanes = hn::Lanes(d);
  hn::Vec<Bytes> least[kVectors];
  for (auto& vector : least) vector = hn::Set(d, kMaxQuantized);
  for (const size_t term : terms) {
    for (int v = 0; v < kVectors; ++v) {
      const auto costs = hn::LoadU(d, rows + term * stride + v * lanes);
      least[v] = hn::Min(least[v], costs);
    }
  }
  for (int v = 0; v < kVectors; ++v) hn::StoreU(least[v], d, out + v * lanes);
}

void ColumnMinima(const uint8_t* rows, int stride,
                  std::span<const TermId> terms, uint8_t* out) {
  // With AVX2, one pass over the terms serves a query of up to 128.
  constexpr int kMostVectors = 4;
  const int lanes = static_cast<int>(hn::Lanes(Bytes()));
  for (int j = 0; j < stride; j += kMostVectors * lanes) {
    const int vectors_left = (stride - j + lanes - 1) / lanes;
    switch (vectors_left) {
      case 1:
        return MinimaOf<1>(rows + j, stride, terms, out + j);
      case 2:
        return MinimaOf<2>(rows + j, stride, terms, out + j);
      case 3:
        return MinimaOf<3>(rows + j, stride, terms, out + j);
      default:
        MinimaOf<kMostVectors>(rows + j, stride, terms, out + j);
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

HWY_EXPORT(QuantizeDistances);
HWY_EXPORT(QuantizeRoughDistances);
HWY_EXPORT(QuantizeRow);
HWY_EXPORT(FindBelow);
HWY_EXPORT(ReduceColumns);
HWY_EXPORT(ColumnMinima);
HWY_EXPORT(RestoreRow);
HWY_EXPORT(ScanSum);

void QuantizeDistances(GridPoints terms, GridPoints probes, int pairs,
                       float scale, float slack, uint8_t* const* out) {
  const auto kernel = HWY_DYNAMIC_DISPATCH(QuantizeDistances);
  kernel(terms, probes, pairs, scale, slack, out);
}

void QuantizeRoughDistances(RoughPoints terms, RoughPoints probes, int quads,
                            uint8_t* const* out) {
  HWY_DYNAMIC_DISPATCH(QuantizeRoughDistances)(terms, probes, quads, out);
}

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
