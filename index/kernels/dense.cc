// Highway compiles this file once for each instruction set. The plain function
// at its end calls the best version that the processor has.

#include "index/kernels/dense.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "index/kernels/dense.cc"
#include "hwy/foreach_target.h"
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace barrow::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// Returns the dot product of `row` and `probe`, and prefetches `later_row`.
HWY_INLINE int32_t QuantizedDot(const int8_t* row, const int16_t* probe,
                                size_t stride,
                                [[maybe_unused]] const int8_t* later_row) {
#if HWY_TARGET == HWY_SCALAR
  return std::inner_product(row, row + stride, probe, int32_t{0});
#else
  const hn::CappedTag<int16_t, kDenseBlock> shorts;
  const hn::Rebind<int8_t, decltype(shorts)> bytes;
  const hn::Repartition<int32_t, decltype(shorts)> ints;
  auto sum = hn::Zero(ints);
  auto other_sum = hn::Zero(ints);
  for (size_t block = 0; block < stride; block += kDenseBlock) {
    __builtin_prefetch(later_row + block);
    for (size_t k = 0; k < kDenseBlock; k += hn::Lanes(shorts)) {
      const auto codes = hn::LoadU(bytes, row + block + k);
      sum = hn::ReorderWidenMulAccumulate(ints, hn::PromoteTo(shorts, codes),
                                          hn::LoadU(shorts, probe + block + k),
                                          sum, other_sum);
    }
  }
  return hn::GetLane(hn::SumOfLanes(ints, hn::Add(sum, other_sum)));
#endif
}

void QuantizedDots(const int8_t* rows, size_t stride,
                   std::span<const uint32_t> chosen, const int16_t* probe,
                   int32_t* out) {
  // The scan waits for memory, and the processor's own prefetching stops at
  // each page. So many rows of a few hundred bytes are about a page.
  constexpr size_t kRowsAhead = 8;
  for (size_t k = 0; k < chosen.size(); ++k) {
    const size_t later = std::min(k + kRowsAhead, chosen.size() - 1);
    out[k] = QuantizedDot(rows + chosen[k] * stride, probe, stride,
                          rows + chosen[later] * stride);
  }
}

}  // namespace barrow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace barrow {
namespace {

// The product of two floats is exact in double, so fused operations change
// nothing, and the order of the sums is fixed.
double DotInDouble(std::span<const float> a, std::span<const float> b) {
  // Separate sums do not wait for each other.
  constexpr size_t kSums = 8;
  std::array<double, kSums> sums = {};
  size_t k = 0;
  for (; k + kSums <= a.size(); k += kSums) {
    for (size_t j = 0; j < kSums; ++j) sums[j] += double{a[k + j]} * b[k + j];
  }
  for (; k < a.size(); ++k) sums[0] += double{a[k]} * b[k];
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

}  // namespace

HWY_EXPORT(QuantizedDots);

void QuantizedDots(const int8_t* rows, size_t stride,
                   std::span<const uint32_t> chosen, const int16_t* probe,
                   int32_t* out) {
  HWY_DYNAMIC_DISPATCH(QuantizedDots)(rows, stride, chosen, probe, out);
}

double Cosine(std::span<const float> a, std::span<const float> b) {
  if (a.size() != b.size()) return 0;
  const double lengths = std::sqrt(DotInDouble(a, a) * DotInDouble(b, b));
  if (lengths == 0) return 0;
  return std::clamp(DotInDouble(a, b) / lengths, -1.0, 1.0);
}

}  // namespace barrow
#endif
