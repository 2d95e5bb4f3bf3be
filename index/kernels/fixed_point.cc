// Highway compiles this file once for each instruction set. The plain functions
// at its end call the best version that the processor has.

#include "index/kernels/fixed_point.h"

#include <algorithm>
#include <utility>

#include "index/kernels/distances.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "index/kernels/fixed_point.cc"
#include "hwy/foreach_target.h"
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace barrow::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Shorts = hn::CappedTag<int16_t, kColumnBlock>;
using ShortVector = hn::Vec<Shorts>;
constexpr int kLanes = hn::MaxLanes(Shorts());

using Floats = hn::CappedTag<float, kColumnBlock / 2>;
constexpr int kFloatLanes = hn::MaxLanes(Floats());

// The upper half of a float has this many bits of the mantissa. Adding to it
// thus interpolates linearly between powers of two.
constexpr int kHalfMantissaBits = 7;
constexpr int kExponentBias = 127;
constexpr int16_t kLeastCell = (kExponentBias - kKernelOctaves)
                               << kHalfMantissaBits;
// Takes the range of an int16 to that of the kernel's cells.
constexpr int kCellShift = 3;
static_assert((INT16_MAX + 1) >> kCellShift == kKernelOctaves
                                                   << kHalfMantissaBits);

#if HWY_TARGET != HWY_SCALAR
// Interleaves a and b in pieces of the size of Piece, and returns the two
// vectors that result.
template <typename Piece, class D>
HWY_INLINE std::pair<hn::Vec<D>, hn::Vec<D>> Interleave(D d, hn::Vec<D> a,
                                                        hn::Vec<D> b) {
  const hn::Repartition<Piece, D> pieces;
  const auto left = hn::BitCast(pieces, a);
  const auto right = hn::BitCast(pieces, b);
  return {hn::BitCast(d, hn::InterleaveLower(pieces, left, right)),
          hn::BitCast(d, hn::InterleaveUpper(pieces, left, right))};
}

template <typename Piece>
HWY_INLINE ShortVector MergeMinima(ShortVector a, ShortVector b) {
  const auto [lower, upper] = Interleave<Piece>(Shorts(), a, b);
  return hn::Min(lower, upper);
}

template <typename Piece>
HWY_INLINE hn::Vec<Floats> MergeSums(hn::Vec<Floats> a, hn::Vec<Floats> b) {
  const auto [lower, upper] = Interleave<Piece>(Floats(), a, b);
  return hn::Add(lower, upper);
}
#endif

// Sets out[r] to the least lane of rows[r]. Doing a group together takes a
// third of the instructions.
HWY_INLINE void StoreMinima(const ShortVector (&rows)[kFixedRowGroup],
                            int16_t* out) {
#if HWY_TARGET == HWY_SCALAR
  for (int r = 0; r < kFixedRowGroup; ++r) out[r] = hn::GetLane(rows[r]);
#else
  const auto four_from = [&](int r) HWY_ATTR {
    return MergeMinima<int32_t>(MergeMinima<int16_t>(rows[r], rows[r + 1]),
                                MergeMinima<int16_t>(rows[r + 2], rows[r + 3]));
  };
  const auto all = MergeMinima<int64_t>(four_from(0), four_from(4));
  const hn::CappedTag<int16_t, kFixedRowGroup> d;
#if HWY_MAX_BYTES >= 32
  hn::StoreU(hn::Min(hn::LowerHalf(d, all), hn::UpperHalf(d, all)), d, out);
#else
  hn::StoreU(all, d, out);
#endif
#endif
}

// Likewise, sets out[r] to the sum of the lanes of rows[r].
HWY_INLINE void StoreSums(const hn::Vec<Floats> (&rows)[kFixedRowGroup],
                          float* out) {
#if HWY_TARGET == HWY_SCALAR
  for (int r = 0; r < kFixedRowGroup; ++r) out[r] = hn::GetLane(rows[r]);
#else
  constexpr int kFour = 4;
  const hn::CappedTag<float, kFour> d;
#pragma GCC unroll 2
  for (int r = 0; r < kFixedRowGroup; r += kFour) {
    const auto four =
        MergeSums<int64_t>(MergeSums<int32_t>(rows[r], rows[r + 1]),
                           MergeSums<int32_t>(rows[r + 2], rows[r + 3]));
#if HWY_MAX_BYTES >= 32
    hn::StoreU(hn::Add(hn::LowerHalf(d, four), hn::UpperHalf(d, four)), d,
               out + r);
#else
    hn::StoreU(four, d, out + r);
#endif
  }
#endif
}

struct EvenAndOdd {
  hn::Vec<Floats> even;
  hn::Vec<Floats> odd;
};

// Reads cells of a kernel. Each odd one keeps its neighbour as its low digits.
HWY_INLINE EvenAndOdd LoadCells(const int16_t* cells) {
  const hn::RebindToUnsigned<Floats> words;
#if HWY_TARGET == HWY_SCALAR
  auto both = hn::Set(words, static_cast<uint32_t>(cells[1] << 16 | cells[0]));
#else
  auto both = hn::BitCast(words, hn::LoadU(Shorts(), cells));
#endif
#if HWY_ARCH_X86 && HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
  // Keeps the compiler from loading it once for each use.
  asm("" : "+v"(both.raw));
#endif
  return {hn::BitCast(Floats(), hn::ShiftLeft<16>(both)),
          hn::BitCast(Floats(), both)};
}

void WidenRows(std::span<const uint8_t* const> rows, FixedMatrix costs,
               int16_t* minima) {
  const Shorts d;
  const hn::Rebind<uint8_t, Shorts> bytes;
  std::fill_n(minima, costs.stride, INT16_MAX);
  for (int first = 0; first < costs.rows; first += kFixedRowGroup) {
    const uint8_t* group[kFixedRowGroup];
    std::copy_n(&rows[first], kFixedRowGroup, group);
    for (int j = 0; j < costs.stride; j += kLanes) {
      auto least = hn::LoadU(d, minima + j);
#pragma GCC unroll 8
      for (int r = 0; r < kFixedRowGroup; ++r) {
        const auto steps = hn::PromoteTo(d, hn::LoadU(bytes, group[r] + j));
        const auto cost = hn::ShiftLeft<kFixedFractionBits>(steps);
        hn::StoreU(cost, d, costs.row(first + r) + j);
        least = hn::Min(least, cost);
      }
      hn::StoreU(least, d, minima + j);
    }
  }
}

void FixedTighten(FixedMatrix costs, const int16_t* v, int16_t* u,
                  int16_t* tight) {
  const Shorts d;
  std::fill_n(tight, costs.stride, INT16_MAX);
  for (int first = 0; first < costs.rows; first += kFixedRowGroup) {
    ShortVector least[kFixedRowGroup];
    for (auto& value : least) value = hn::Set(d, INT16_MAX);
    for (int j = 0; j < costs.stride; j += kLanes) {
      const auto potential = hn::LoadU(d, v + j);
#pragma GCC unroll 8
      for (int r = 0; r < kFixedRowGroup; ++r) {
        const auto cost = hn::LoadU(d, costs.row(first + r) + j);
        least[r] = hn::Min(least[r], hn::SaturatedSub(cost, potential));
      }
    }
    StoreMinima(least, u + first);

#pragma GCC unroll 8
    for (int r = 0; r < kFixedRowGroup; ++r)
      least[r] = hn::Set(d, u[first + r]);
    for (int j = 0; j < costs.stride; j += kLanes) {
      auto value = hn::LoadU(d, tight + j);
#pragma GCC unroll 8
      for (int r = 0; r < kFixedRowGroup; ++r) {
        const auto cost = hn::LoadU(d, costs.row(first + r) + j);
        value = hn::Min(value, hn::Sub(cost, least[r]));
      }
      hn::StoreU(value, d, tight + j);
    }
  }
}

void FixedGibbsKernel(FixedMatrix costs, const int16_t* u, const int16_t* v,
                      int16_t slope, int16_t* kernel) {
  const Shorts d;
  const FixedMatrix out{kernel, costs.rows, costs.stride};
  const auto slopes = hn::Set(d, slope);
  const int reach = INT16_MAX / slope;
  for (int first = 0; first < costs.rows; first += kFixedRowGroup) {
    ShortVector tops[kFixedRowGroup];
#pragma GCC unroll 8
    for (int r = 0; r < kFixedRowGroup; ++r) {
      const int top = std::min(u[first + r] + reach, INT16_MAX);
      tops[r] = hn::Set(d, static_cast<int16_t>(top));
    }
    for (int j = 0; j < costs.stride; j += kLanes) {
      const auto potential = hn::LoadU(d, v + j);
#pragma GCC unroll 8
      for (int r = 0; r < kFixedRowGroup; ++r) {
        const auto cost = hn::LoadU(d, costs.row(first + r) + j);
        const auto shifted = hn::SaturatedSub(cost, potential);
        const auto room = hn::Sub(tops[r], hn::Min(shifted, tops[r]));
        const auto rise = hn::ShiftRight<kCellShift>(hn::Mul(room, slopes));
        const auto cell = hn::Add(rise, hn::Set(d, kLeastCell));
        hn::StoreU(cell, d, out.row(first + r) + j);
      }
    }
  }
}

void FixedRowProducts(FixedMatrix kernel, const float* x, float* out) {
  const Floats d;
  const ptrdiff_t pairs = kernel.stride / 2;
  for (int first = 0; first < kernel.rows; first += kFixedRowGroup) {
    hn::Vec<Floats> sums[kFixedRowGroup];
    for (auto& sum : sums) sum = hn::Zero(d);
    for (ptrdiff_t k = 0; k < pairs; k += kFloatLanes) {
      const EvenAndOdd factors = {hn::LoadU(d, x + k),
                                  hn::LoadU(d, x + pairs + k)};
#pragma GCC unroll 8
      for (int r = 0; r < kFixedRowGroup; ++r) {
        const EvenAndOdd cells = LoadCells(kernel.row(first + r) + 2 * k);
        sums[r] = hn::MulAdd(cells.odd, factors.odd, sums[r]);
        sums[r] = hn::MulAdd(cells.even, factors.even, sums[r]);
      }
    }
    StoreSums(sums, out + first);
  }
}

void FixedColumnProducts(FixedMatrix kernel, const float* x, float* out) {
  const Floats d;
  const ptrdiff_t pairs = kernel.stride / 2;
  std::fill_n(out, kernel.stride, 0.F);
  for (int first = 0; first < kernel.rows; first += kFixedRowGroup) {
    hn::Vec<Floats> factors[kFixedRowGroup];
#pragma GCC unroll 8
    for (int r = 0; r < kFixedRowGroup; ++r)
      factors[r] = hn::Set(d, x[first + r]);
    for (ptrdiff_t k = 0; k < pairs; k += kFloatLanes) {
      EvenAndOdd sums = {hn::LoadU(d, out + k), hn::LoadU(d, out + pairs + k)};
#pragma GCC unroll 8
      for (int r = 0; r < kFixedRowGroup; ++r) {
        const EvenAndOdd cells = LoadCells(kernel.row(first + r) + 2 * k);
        sums.even = hn::MulAdd(cells.even, factors[r], sums.even);
        sums.odd = hn::MulAdd(cells.odd, factors[r], sums.odd);
      }
      hn::StoreU(sums.even, d, out + k);
      hn::StoreU(sums.odd, d, out + pairs + k);
    }
  }
}

}  // namespace barrow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace barrow {

HWY_EXPORT(WidenRows);
HWY_EXPORT(FixedTighten);
HWY_EXPORT(FixedGibbsKernel);
HWY_EXPORT(FixedRowProducts);
HWY_EXPORT(FixedColumnProducts);

void WidenRows(std::span<const uint8_t* const> rows, FixedMatrix costs,
               int16_t* minima) {
  HWY_DYNAMIC_DISPATCH(WidenRows)(rows, costs, minima);
}

void FixedTighten(FixedMatrix costs, const int16_t* v, int16_t* u,
                  int16_t* tight) {
  HWY_DYNAMIC_DISPATCH(FixedTighten)(costs, v, u, tight);
}

void FixedGibbsKernel(FixedMatrix costs, const int16_t* u, const int16_t* v,
                      int16_t slope, int16_t* kernel) {
  HWY_DYNAMIC_DISPATCH(FixedGibbsKernel)(costs, u, v, slope, kernel);
}

void FixedRowProducts(FixedMatrix kernel, const float* x, float* out) {
  HWY_DYNAMIC_DISPATCH(FixedRowProducts)(kernel, x, out);
}

void FixedColumnProducts(FixedMatrix kernel, const float* x, float* out) {
  HWY_DYNAMIC_DISPATCH(FixedColumnProducts)(kernel, x, out);
}

}  // namespace barrow
#endif
