// Highway compiles this file once for each instruction set. The plain functions
// at its end call the best version that the processor has.

#include "index/kernels/matrix.h"

#include <algorithm>
#include <limits>
#include <type_traits>

#include "index/kernels/distances.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "index/kernels/matrix.cc"
#include "hwy/foreach_target.h"
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace barrow::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::CappedTag<float, kColumnBlock>;
using Ints = hn::RebindToSigned<Floats>;
constexpr int kLanes = hn::MaxLanes(Floats());
constexpr float kHuge = std::numeric_limits<float>::infinity();

// A float is a sign, an exponent with this bias, and a mantissa of these bits.
constexpr int kMantissaBits = 23;
constexpr int kExponentBias = 127;
constexpr float kExponentUnit = 1 << kMantissaBits;
constexpr float kLog2OfE = 1.442695F;
// A kernel entry of at least 2^-44, times two scalings of at least 2^-36, is
// still a normal float. Denormal ones are slow.
constexpr int kLeastKernelExponent = -44;
constexpr float kLeastScaling = 0x1p-36F;
constexpr float kMostScaling = 0x1p36F;

// Rows go four at a time, to hide latency and share loads. A last, short group
// repeats its last row.
constexpr int kGroup = 4;

HWY_INLINE void RowGroup(MatrixView matrix, int first,
                         const float* (&rows)[kGroup]) {
  for (int r = 0; r < kGroup; ++r)
    rows[r] = matrix.row(std::min(first + r, matrix.rows - 1));
}

void Tighten(MatrixView costs, const float* v, float* u, float* tight) {
  const Floats d;
  std::fill_n(tight, costs.stride, kHuge);
  for (int first = 0; first < costs.rows; first += kGroup) {
    const float* rows[kGroup];
    RowGroup(costs, first, rows);
    hn::Vec<Floats> least[kGroup];
    for (auto& value : least) value = hn::Set(d, kHuge);
    for (int j = 0; j < costs.stride; j += kLanes) {
      const auto potential = hn::LoadU(d, v + j);
      for (int r = 0; r < kGroup; ++r)
        least[r] =
            hn::Min(least[r], hn::Sub(hn::LoadU(d, rows[r] + j), potential));
    }
    for (int r = 0; r < kGroup; ++r) {
      least[r] = hn::MinOfLanes(d, least[r]);
      u[std::min(first + r, costs.rows - 1)] = hn::GetLane(least[r]);
    }
    for (int j = 0; j < costs.stride; j += kLanes) {
      auto value = hn::LoadU(d, tight + j);
      for (int r = 0; r < kGroup; ++r)
        value = hn::Min(value, hn::Sub(hn::LoadU(d, rows[r] + j), least[r]));
      hn::StoreU(value, d, tight + j);
    }
  }
}

// The next two return 2^x, given `power` = x * 2^23 as an integer. Added to the
// bits of 1.0, its whole part becomes the exponent and its fraction the
// mantissa. That interpolates linearly between powers of two.
HWY_INLINE hn::Vec<Floats> RoughExp2(hn::Vec<Ints> power) {
  const auto one = hn::Set(Ints(), kExponentBias << kMantissaBits);
  return hn::BitCast(Floats(), hn::Add(power, one));
}

// This interpolates by a parabola: for m in [1, 2), 2^(m - 1) ≈ (m² + 2) / 3.
HWY_INLINE hn::Vec<Floats> Exp2(hn::Vec<Ints> power) {
  const Floats d;
  const auto one = hn::Set(Ints(), kExponentBias << kMantissaBits);
  const auto mantissa = hn::Set(Ints(), (1 << kMantissaBits) - 1);
  const auto m = hn::BitCast(d, hn::Or(hn::And(power, mantissa), one));
  const auto whole = RoughExp2(hn::AndNot(mantissa, power));
  const auto fraction =
      hn::MulAdd(hn::Mul(m, m), hn::Set(d, 1.F / 3), hn::Set(d, 2.F / 3));
  return hn::Mul(whole, fraction);
}

void GibbsKernel(MatrixView costs, const float* u, const float* v,
                 float epsilon, bool rough, float* kernel) {
  const Floats d;
  const auto scale = hn::Set(d, kLog2OfE * kExponentUnit / epsilon);
  const auto lowest = hn::Set(d, kLeastKernelExponent * kExponentUnit);
  for (int i = 0; i < costs.rows; ++i) {
    const float* row = costs.row(i);
    float* out = kernel + static_cast<size_t>(i) * costs.stride;
    const auto row_potential = hn::Set(d, u[i]);
    for (int j = 0; j < costs.stride; j += kLanes) {
      const auto potentials = hn::Add(row_potential, hn::LoadU(d, v + j));
      const auto slack = hn::Sub(potentials, hn::LoadU(d, row + j));
      const auto scaled = hn::Mul(slack, scale);
      const auto clamped = hn::Min(hn::Max(scaled, lowest), hn::Zero(d));
      const auto power = hn::ConvertTo(Ints(), clamped);
      if (rough) {
        hn::StoreU(RoughExp2(power), d, out + j);
      } else {
        hn::StoreU(Exp2(power), d, out + j);
      }
    }
  }
}

void RowProducts(MatrixView a, const float* x, float* out) {
  const Floats d;
  for (int first = 0; first < a.rows; first += kGroup) {
    const float* rows[kGroup];
    RowGroup(a, first, rows);
    hn::Vec<Floats> sums[kGroup];
    for (auto& sum : sums) sum = hn::Zero(d);
    for (int j = 0; j < a.stride; j += kLanes) {
      const auto factor = hn::LoadU(d, x + j);
      for (int r = 0; r < kGroup; ++r)
        sums[r] = hn::MulAdd(hn::LoadU(d, rows[r] + j), factor, sums[r]);
    }
    for (int r = 0; r < kGroup; ++r)
      out[std::min(first + r, a.rows - 1)] =
          hn::GetLane(hn::SumOfLanes(d, sums[r]));
  }
}

void ColumnProducts(MatrixView a, const float* x, float* out) {
  const Floats d;
  std::fill_n(out, a.stride, 0.F);
  for (int first = 0; first < a.rows; first += kGroup) {
    const float* rows[kGroup];
    RowGroup(a, first, rows);
    hn::Vec<Floats> factors[kGroup];
    for (int r = 0; r < kGroup; ++r)
      factors[r] = hn::Set(d, first + r < a.rows ? x[first + r] : 0);
    for (int j = 0; j < a.stride; j += kLanes) {
      auto sum = hn::LoadU(d, out + j);
      for (int r = 0; r < kGroup; ++r)
        sum = hn::MulAdd(hn::LoadU(d, rows[r] + j), factors[r], sum);
      hn::StoreU(sum, d, out + j);
    }
  }
}

void MultiplyCells(MatrixView a, float* out) {
  const Floats d;
  for (size_t k = 0; k < a.size(); k += kLanes) {
    const auto product =
        hn::Mul(hn::LoadU(d, a.cells + k), hn::LoadU(d, out + k));
    hn::StoreU(product, d, out + k);
  }
}

void Rescale(const float* mass, const float* sum, int count, bool overshoot,
             float* scaling) {
  const Floats d;
  const auto clamp = [&](auto x) HWY_ATTR {
    return hn::Min(hn::Max(x, hn::Set(d, kLeastScaling)),
                   hn::Set(d, kMostScaling));
  };
  for (int i = 0; i < count; i += kLanes) {
    auto next = clamp(hn::Div(hn::LoadU(d, mass + i), hn::LoadU(d, sum + i)));
    if (overshoot) {
      const auto change = hn::Div(next, hn::LoadU(d, scaling + i));
      next = clamp(hn::Mul(next, hn::Sqrt(change)));
    }
    hn::StoreU(next, d, scaling + i);
  }
}

size_t FindAtMost(std::span<const float> values, size_t from, float limit) {
  const Floats d;
  for (; from + kLanes <= values.size(); from += kLanes) {
    const auto within =
        hn::Le(hn::LoadU(d, values.data() + from), hn::Set(d, limit));
    const intptr_t lane = hn::FindFirstTrue(d, within);
    if (lane >= 0) return from + lane;
  }
  while (from < values.size() && !(values[from] <= limit)) ++from;
  return from;
}

// CheapestCell(), with potentials of type T. Each lane keeps its least value
// and the row that had it; only the winning row is then searched for the
// column.
template <typename T>
HWY_INLINE Cell Cheapest(MatrixView costs, int begin, int end, const T* row,
                         const T* column) {
  // Two vectors go at a time, and must not pass the end of a block.
  using Tag = hn::CappedTag<T, kColumnBlock / 2>;
  const Tag d;
  constexpr int kWidth = hn::MaxLanes(Tag());
  const auto sum_at = [&](const float* cells, int j) HWY_ATTR {
    const auto cost = hn::LoadU(hn::Rebind<float, Tag>(), cells + j);
    if constexpr (std::is_same_v<T, float>) {
      return hn::Add(cost, hn::LoadU(d, column + j));
    } else {
      return hn::Add(hn::PromoteTo(d, cost), hn::LoadU(d, column + j));
    }
  };
  auto best = hn::Set(d, kHuge);
  auto best_row = hn::Set(d, static_cast<T>(begin));
  for (int i = begin; i < end; ++i) {
    const float* cells = costs.row(i);
    auto even = sum_at(cells, 0);
    auto odd = sum_at(cells, kWidth);
    for (int j = 2 * kWidth; j < costs.stride; j += 2 * kWidth) {
      even = hn::Min(even, sum_at(cells, j));
      odd = hn::Min(odd, sum_at(cells, j + kWidth));
    }
    const auto least = hn::Sub(hn::Min(even, odd), hn::Set(d, row[i]));
    best_row = hn::IfThenElse(hn::Lt(least, best),
                              hn::Set(d, static_cast<T>(i)), best_row);
    best = hn::Min(best, least);
  }

  const auto least = hn::MinOfLanes(d, best);
  // No lane is found if the values are NaN.
  const intptr_t found = hn::FindFirstTrue(d, hn::Eq(best, least));
  const int lane = static_cast<int>(std::max<intptr_t>(0, found));
  T rows[kWidth];
  hn::StoreU(best_row, d, rows);
  Cell cell{static_cast<int>(rows[lane]), lane, hn::GetLane(least)};
  const float* cells = costs.row(cell.row);
  for (int j = lane; j < costs.stride; j += kWidth) {
    const T value = static_cast<T>(cells[j]) + column[j] - row[cell.row];
    cell.column = value == hn::GetLane(least) ? j : cell.column;
  }
  return cell;
}

Cell CheapestInFloat(MatrixView costs, int begin, int end, const float* row,
                     const float* column) {
  return Cheapest(costs, begin, end, row, column);
}

Cell CheapestInDouble(MatrixView costs, int begin, int end, const double* row,
                      const double* column) {
  return Cheapest(costs, begin, end, row, column);
}

}  // namespace barrow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace barrow {

HWY_EXPORT(Tighten);
HWY_EXPORT(GibbsKernel);
HWY_EXPORT(RowProducts);
HWY_EXPORT(ColumnProducts);
HWY_EXPORT(MultiplyCells);
HWY_EXPORT(Rescale);
HWY_EXPORT(FindAtMost);
HWY_EXPORT(CheapestInFloat);
HWY_EXPORT(CheapestInDouble);

void Tighten(MatrixView costs, const float* v, float* u, float* tight) {
  HWY_DYNAMIC_DISPATCH(Tighten)(costs, v, u, tight);
}

void GibbsKernel(MatrixView costs, const float* u, const float* v,
                 float epsilon, bool rough, float* kernel) {
  HWY_DYNAMIC_DISPATCH(GibbsKernel)(costs, u, v, epsilon, rough, kernel);
}

void RowProducts(MatrixView a, const float* x, float* out) {
  HWY_DYNAMIC_DISPATCH(RowProducts)(a, x, out);
}

void ColumnProducts(MatrixView a, const float* x, float* out) {
  HWY_DYNAMIC_DISPATCH(ColumnProducts)(a, x, out);
}

void MultiplyCells(MatrixView a, float* out) {
  HWY_DYNAMIC_DISPATCH(MultiplyCells)(a, out);
}

void Rescale(const float* mass, const float* sum, int count, bool overshoot,
             float* scaling) {
  HWY_DYNAMIC_DISPATCH(Rescale)(mass, sum, count, overshoot, scaling);
}

size_t FindAtMost(std::span<const float> values, size_t from, float limit) {
  return HWY_DYNAMIC_DISPATCH(FindAtMost)(values, from, limit);
}

Cell CheapestCell(MatrixView costs, int begin, int end, const float* row,
                  const float* column) {
  return HWY_DYNAMIC_DISPATCH(CheapestInFloat)(costs, begin, end, row, column);
}

Cell CheapestCell(MatrixView costs, int begin, int end, const double* row,
                  const double* column) {
  return HWY_DYNAMIC_DISPATCH(CheapestInDouble)(costs, begin, end, row, column);
}

}  // namespace barrow
#endif
