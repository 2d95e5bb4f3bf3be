#include "index/kernels/levels.h"

#include <algorithm>
#include <bit>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "index/kernels/levels.cc"
#include "hwy/foreach_target.h"
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace barrow::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Ints = hn::CappedTag<int32_t, 16>;
using Floats = hn::Rebind<float, Ints>;
using Bytes = hn::CappedTag<uint8_t, kTermBlock>;
using NarrowBytes = hn::CappedTag<uint8_t, 16>;
constexpr int kLanes = hn::MaxLanes(Ints());
constexpr int kScanAhead = 512;

// Adds to each lane the dot product of the two int16 in that lane of a and b.
HWY_INLINE hn::Vec<Ints> AddDot(hn::Vec<Ints> a, hn::Vec<Ints> b,
                                hn::Vec<Ints> sum) {
#if HWY_ARCH_X86 && HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
  // Only on x86 does this leave each pair's sum in its own lane.
  const hn::Repartition<int16_t, Ints> halves;
  auto unused = hn::Zero(Ints());
  return hn::ReorderWidenMulAccumulate(Ints(), hn::BitCast(halves, a),
                                       hn::BitCast(halves, b), sum, unused);
#else
  const auto low = hn::Mul(hn::ShiftRight<16>(hn::ShiftLeft<16>(a)),
                           hn::ShiftRight<16>(hn::ShiftLeft<16>(b)));
  return hn::Add(
      sum, hn::Add(low, hn::Mul(hn::ShiftRight<16>(a), hn::ShiftRight<16>(b))));
#endif
}

// Keeps the compiler from loading the vector again for each use.
HWY_INLINE hn::Vec<Ints> InRegister(hn::Vec<Ints> vector) {
#if HWY_ARCH_X86 && HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
  asm("" : "+v"(vector.raw));
#endif
  return vector;
}

template <int kProbes>
HWY_INLINE void LevelTile(const int32_t* terms, const int32_t* term_norms,
                          GridPoints probes, int first, size_t pairs,
                          float scale, float slack, uint8_t* const* out,
                          int offset) {
  const Ints d;
  const Floats df;

  hn::Vec<Ints> dots[kProbes][2];
  for (auto& dot : dots) dot[0] = dot[1] = hn::Zero(d);
  const int32_t* probe = probes.pairs + first * pairs;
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
    for (int half = 0; half < 2; ++half) {
      const auto norms = hn::Add(hn::LoadU(d, term_norms + half * kLanes),
                                 hn::Set(d, probes.squared_norms[first + j]));
      const auto squared =
          hn::Sub(norms, hn::Add(dots[j][half], dots[j][half]));
      const auto level = hn::MulSub(hn::Sqrt(hn::ConvertTo(df, squared)),
                                    hn::Set(df, scale), hn::Set(df, slack));
      const hn::Rebind<uint8_t, Ints> bytes;
      const auto whole =
          hn::ConvertTo(d, hn::Min(level, hn::Set(df, kTopLevel)));
      hn::StoreU(hn::DemoteTo(bytes, whole), bytes,
                 out[first + j] + offset + half * kLanes);
    }
  }
}

void LevelColumns(GridPoints terms, GridPoints probes, int pairs, float scale,
                  float slack, uint8_t* const* out) {
  for (int t = 0; t < terms.count; t += 2 * kLanes) {
    const int32_t* block = terms.pairs +
                           static_cast<size_t>(t - t % kTermBlock) * pairs +
                           t % kTermBlock;
    const int32_t* norms = terms.squared_norms + t;
    int j = 0;
    for (; j + 4 <= probes.count; j += 4)
      LevelTile<4>(block, norms, probes, j, pairs, scale, slack, out, t);
    for (; j + 2 <= probes.count; j += 2)
      LevelTile<2>(block, norms, probes, j, pairs, scale, slack, out, t);
    if (j < probes.count)
      LevelTile<1>(block, norms, probes, j, pairs, scale, slack, out, t);
  }
}

// Writes 16 columns of one vector of terms as rows.
HWY_INLINE void StoreTransposed(hn::Vec<Bytes> (&tile)[16], int stride,
                                uint8_t* rows) {
#if HWY_TARGET == HWY_SCALAR
  for (int j = 0; j < 16; ++j) rows[j] = hn::GetLane(tile[j]);
  static_cast<void>(stride);
#else
  const Bytes d;
  // Four perfect shuffles transpose each 16 x 16 block.
#pragma GCC unroll 4
  for (int round = 0; round < 4; ++round) {
    hn::Vec<Bytes> next[16];
#pragma GCC unroll 8
    for (size_t j = 0; j < 8; ++j) {
      next[2 * j] = hn::InterleaveLower(d, tile[j], tile[j + 8]);
      next[2 * j + 1] = hn::InterleaveUpper(d, tile[j], tile[j + 8]);
    }
#pragma GCC unroll 16
    for (int j = 0; j < 16; ++j) tile[j] = next[j];
  }
  const NarrowBytes narrow;
#pragma GCC unroll 16
  for (size_t t = 0; t < 16; ++t) {
#if HWY_MAX_BYTES >= 32
    hn::StoreU(hn::LowerHalf(narrow, tile[t]), narrow, rows + t * stride);
    hn::StoreU(hn::UpperHalf(narrow, tile[t]), narrow,
               rows + (t + 16) * stride);
#else
    hn::StoreU(tile[t], narrow, rows + t * stride);
#endif
  }
#endif
}

void ReduceColumns(const uint8_t* const* columns, const uint8_t* lift,
                   uint8_t cap, int stride, int terms, uint8_t* least,
                   uint8_t* rows) {
  const Bytes d;
  const int lanes = static_cast<int>(hn::Lanes(d));
  const auto raised = [&](int j, int t) HWY_ATTR {
    return hn::SaturatedAdd(
        hn::Min(hn::LoadU(d, columns[j] + t), hn::Set(d, cap)),
        hn::Set(d, lift[j]));
  };
  std::fill_n(least, terms, kTopLevel);
  for (int j = 0; j < stride; j += 4) {
    for (int t = 0; t < terms; t += lanes) {
      const auto four = hn::Min(hn::Min(raised(j, t), raised(j + 1, t)),
                                hn::Min(raised(j + 2, t), raised(j + 3, t)));
      hn::StoreU(hn::Min(four, hn::LoadU(d, least + t)), d, least + t);
    }
  }
  if (rows == nullptr) return;
  for (int t = 0; t < terms; t += lanes) {
    const auto floor = hn::LoadU(d, least + t);
    for (int first = 0; first < stride; first += 16) {
      hn::Vec<Bytes> tile[16];
#pragma GCC unroll 16
      for (int j = 0; j < 16; ++j)
        tile[j] = hn::Sub(raised(first + j, t), floor);
      StoreTransposed(tile, stride,
                      rows + static_cast<size_t>(t) * stride + first);
    }
  }
}

template <int kVectors>
HWY_INLINE void MinimaOf(const uint8_t* rows, size_t stride,
                         std::span<const TermId> terms, uint8_t* out) {
  const Bytes d;
  const size_t lanes = hn::Lanes(d);
  hn::Vec<Bytes> least[kVectors];
  for (auto& vector : least) vector = hn::Set(d, kTopLevel);
  for (const size_t term : terms) {
    for (int v = 0; v < kVectors; ++v)
      least[v] =
          hn::Min(least[v], hn::LoadU(d, rows + term * stride + v * lanes));
  }
  for (int v = 0; v < kVectors; ++v) hn::StoreU(least[v], d, out + v * lanes);
}

void ColumnMinima(const uint8_t* rows, int stride,
                  std::span<const TermId> terms, uint8_t* out) {
  const int lanes = static_cast<int>(hn::Lanes(Bytes()));
  for (int j = 0; j < stride; j += 4 * lanes) {
    switch ((stride - j + lanes - 1) / lanes) {
      case 1:
        return MinimaOf<1>(rows + j, stride, terms, out + j);
      case 2:
        return MinimaOf<2>(rows + j, stride, terms, out + j);
      case 3:
        return MinimaOf<3>(rows + j, stride, terms, out + j);
      default:
        MinimaOf<4>(rows + j, stride, terms, out + j);
    }
  }
}

void RestoreRow(const uint8_t* row, const float* offset, float least,
                int stride, float* out) {
  const Floats d;
  for (int j = 0; j < stride; j += kLanes) {
    const auto level = hn::ConvertTo(
        d,
        hn::PromoteTo(Ints(), hn::LoadU(hn::Rebind<uint8_t, Ints>(), row + j)));
    hn::StoreU(
        hn::Add(hn::Add(level, hn::LoadU(d, offset + j)), hn::Set(d, least)), d,
        out + j);
  }
}

float ScanSum(const TermId* terms, const float* masses, int count,
              const uint32_t* entries) {
  const Ints d;
  const Floats df;
  const auto byte = hn::Set(d, 0xff);
  const auto even = hn::Set(df, 1.F / static_cast<float>(count));
  auto gains = hn::Zero(df);
  auto refunds = hn::Zero(df);
  for (int i = 0; i < count; i += kLanes) {
    // The processor's own prefetching stops at each page, and at each look-up
    // that misses.
    __builtin_prefetch(terms + i + kScanAhead);
    if (masses != nullptr) __builtin_prefetch(masses + i + kScanAhead);
    // Plain loads are quicker than the gather instruction on most processors.
    int32_t gathered[kLanes];
#pragma GCC unroll 16
    for (int lane = 0; lane < kLanes; ++lane)
      gathered[lane] = static_cast<int32_t>(entries[terms[i + lane]]);
    const auto entry = hn::LoadU(d, gathered);
    const auto mass = hn::IfThenElseZero(
        hn::FirstN(df, std::min(count - i, kLanes)),
        masses == nullptr ? even : hn::LoadU(df, masses + i));
    gains = hn::MulAdd(mass, hn::ConvertTo(df, hn::And(entry, byte)), gains);
    const auto refund =
        hn::ConvertTo(df, hn::And(hn::ShiftRight<8>(entry), byte));
    refunds =
        hn::MulAdd(hn::Min(mass, hn::BitCast(df, entry)), refund, refunds);
  }
  return hn::GetLane(hn::SumOfLanes(df, hn::Sub(gains, refunds)));
}

}  // namespace barrow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace barrow {

HWY_EXPORT(LevelColumns);
HWY_EXPORT(ReduceColumns);
HWY_EXPORT(ColumnMinima);
HWY_EXPORT(RestoreRow);
HWY_EXPORT(ScanSum);

void LevelColumns(GridPoints terms, GridPoints probes, int pairs, float scale,
                  float slack, uint8_t* const* out) {
  HWY_DYNAMIC_DISPATCH(LevelColumns)(terms, probes, pairs, scale, slack, out);
}

void ReduceColumns(const uint8_t* const* columns, const uint8_t* lift,
                   uint8_t cap, int stride, int terms, uint8_t* least,
                   uint8_t* rows) {
  HWY_DYNAMIC_DISPATCH(ReduceColumns)
  (columns, lift, cap, stride, terms, least, rows);
}

void ColumnMinima(const uint8_t* rows, int stride,
                  std::span<const TermId> terms, uint8_t* out) {
  HWY_DYNAMIC_DISPATCH(ColumnMinima)(rows, stride, terms, out);
}

void RestoreRow(const uint8_t* row, const float* offset, float least,
                int stride, float* out) {
  HWY_DYNAMIC_DISPATCH(RestoreRow)(row, offset, least, stride, out);
}

uint32_t ScanEntry(uint8_t level, float query_mass, uint8_t refund) {
  // The entry, read as a float, is the mass. The floor keeps it from being
  // denormal, which is slow on many processors.
  const auto mass = std::bit_cast<uint32_t>(std::max(query_mass, 0x1p-60F));
  const uint32_t entry = (mass & 0xffff0000U) | uint32_t{refund} << 8 | level;
  return entry < mass ? entry + 0x10000 : entry;
}

float ScanSum(const TermId* terms, const float* masses, int count,
              const uint32_t* entries) {
  return HWY_DYNAMIC_DISPATCH(ScanSum)(terms, masses, count, entries);
}

}  // namespace barrow
#endif
