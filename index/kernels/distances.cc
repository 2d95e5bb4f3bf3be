// Highway compiles this file once for each instruction set. The plain functions
// at its end call the best version that the processor has.

#include "index/kernels/distances.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "index/kernels/distances.cc"
#include "hwy/foreach_target.h"
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace barrow::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::CappedTag<float, kColumnBlock>;
using Doubles = hn::CappedTag<double, 4>;

// Summing in runs of this many coordinates keeps kDistanceError small.
constexpr int kRun = 64;
// A tile has this many vectors of sums: half of AVX2's registers.
constexpr int kTileVectors = 8;
constexpr int kFloatsPerCacheLine = 16;
// Further into a point, the processor's own prefetching takes over.
constexpr int kMostPrefetchedCoordinates = 128;
// One flow's distance is a chain of dependent sums, so several go at a time.
constexpr int kFlowsAtOnce = 4;
// Flows whose points are prefetched before the first of them is priced.
constexpr size_t kFlowBatch = 64;
// Flows are priced in vectors of this many floats, if a point fills one.
constexpr int kFlowLanes = 8;

// Sets out[r][column...] to the distances from each of kRows points to kVectors
// vectors of packed columns, and raises `largest` to them.
template <int kRows, int kVectors>
HWY_INLINE void DistanceTile(const float* const* points, const float* columns,
                             int dimension, float* const* out, int column,
                             hn::Vec<Floats>& largest) {
  const Floats d;
  const size_t lanes = hn::Lanes(d);
  for (int start = 0; start < dimension; start += kRun) {
    hn::Vec<Floats> sums[kRows * kVectors];
    for (auto& sum : sums) sum = hn::Zero(d);
    const int end = std::min(dimension, start + kRun);
    for (size_t k = start; k < static_cast<size_t>(end); ++k) {
#pragma GCC unroll 8
      for (int r = 0; r < kRows; ++r) {
        const auto x = hn::Set(d, points[r][k]);
#pragma GCC unroll 2
        for (int v = 0; v < kVectors; ++v) {
          const auto gap =
              hn::Sub(x, hn::LoadU(d, columns + k * kColumnBlock + v * lanes));
          sums[r * kVectors + v] = hn::MulAdd(gap, gap, sums[r * kVectors + v]);
        }
      }
    }
#pragma GCC unroll 8
    for (int s = 0; s < kRows * kVectors; ++s) {
      float* cell = out[s / kVectors] + column + s % kVectors * lanes;
      auto sum = start == 0 ? sums[s] : hn::Add(sums[s], hn::LoadU(d, cell));
      if (end == dimension) {
        sum = hn::Sqrt(sum);
        largest = hn::Max(largest, sum);
      }
      hn::StoreU(sum, d, cell);
    }
  }
}

HWY_INLINE void PrefetchPoint(const float* point, int dimension) {
  const int count = std::min(dimension, kMostPrefetchedCoordinates);
  for (int k = 0; k < count; k += kFloatsPerCacheLine)
    __builtin_prefetch(point + k);
}

float DistanceRows(const Bag& bag, std::span<const int> rows,
                   const float* packed, int stride, float* out) {
  const Floats d;
  constexpr int kLanes = hn::MaxLanes(Floats());
  constexpr int kVectors = kLanes == kColumnBlock ? 1 : 2;
  constexpr int kRows = kTileVectors / kVectors;
  // Rows past the end repeat the last one, each into a place of its own.
  alignas(64) float spare[kRows][kColumnBlock];
  auto largest = hn::Zero(d);
  for (size_t first = 0; first < rows.size(); first += kRows) {
    const float* points[kRows];
    for (int r = 0; r < kRows; ++r) {
      points[r] = bag.point(rows[std::min(first + r, rows.size() - 1)]);
      const size_t next = std::min(first + kRows + r, rows.size() - 1);
      PrefetchPoint(bag.point(rows[next]), bag.dimension);
    }
    for (int block = 0; block < stride; block += kColumnBlock) {
      float* cells[kRows];
      for (int r = 0; r < kRows; ++r)
        cells[r] = first + r < rows.size() ? out + (first + r) * stride + block
                                           : spare[r];
      const float* columns =
          packed + static_cast<size_t>(block) * bag.dimension;
      for (int j = 0; j < kColumnBlock; j += kLanes * kVectors) {
        DistanceTile<kRows, kVectors>(points, columns + j, bag.dimension, cells,
                                      j, largest);
      }
    }
  }
  return hn::GetLane(hn::MaxOfLanes(d, largest));
}

// Loads floats as doubles.
HWY_INLINE hn::Vec<Doubles> LoadWide(const float* from) {
  return hn::PromoteTo(Doubles(),
                       hn::LoadU(hn::Rebind<float, Doubles>(), from));
}

double Distance(const float* a, const float* b, int dimension) {
  const Doubles d;
  const int lanes = static_cast<int>(hn::Lanes(d));
  auto sums = hn::Zero(d);
  int k = 0;
  for (; k + lanes <= dimension; k += lanes) {
    const auto gap = hn::Sub(LoadWide(a + k), LoadWide(b + k));
    sums = hn::MulAdd(gap, gap, sums);
  }
  double sum = hn::GetLane(hn::SumOfLanes(d, sums));
  for (; k < dimension; ++k) {
    const double gap = static_cast<double>(a[k]) - b[k];
    sum += gap * gap;
  }
  return std::sqrt(sum);
}

// Sets out[f] to the squared distance from a[f] to b[f], for kFlowsAtOnce
// flows. Requires that a point fills a vector.
template <class D>
HWY_INLINE void FlowSquares(D d, const float* const* a, const float* const* b,
                            int dimension, float* out) {
  const int lanes = static_cast<int>(hn::Lanes(d));
  // The last vector overlaps the one before it; the mask hides the overlap.
  const int last = dimension - lanes;
  const auto overlap = hn::FirstN(d, RoundUp(dimension, lanes) - dimension);
  hn::Vec<D> sums[kFlowsAtOnce];
  for (int f = 0; f < kFlowsAtOnce; ++f) {
    const auto gap = hn::IfThenZeroElse(
        overlap, hn::Sub(hn::LoadU(d, a[f] + last), hn::LoadU(d, b[f] + last)));
    sums[f] = hn::Mul(gap, gap);
  }
  for (ptrdiff_t k = 0; k < last; k += lanes) {
    for (int f = 0; f < kFlowsAtOnce; ++f) {
      const auto gap = hn::Sub(hn::LoadU(d, a[f] + k), hn::LoadU(d, b[f] + k));
      sums[f] = hn::MulAdd(gap, gap, sums[f]);
    }
  }
  for (int f = 0; f < kFlowsAtOnce; ++f)
    out[f] = hn::GetLane(hn::SumOfLanes(d, sums[f]));
}

float RoughPlanCost(std::span<const Flow> plan, const Bag& from,
                    const Bag& to) {
  double cost = 0;
  for (size_t first = 0; first < plan.size(); first += kFlowBatch) {
    const size_t count = std::min(kFlowBatch, plan.size() - first);
    const float* a[kFlowBatch];
    const float* b[kFlowBatch];
    float squares[kFlowBatch];
    // A last, short group repeats its last flow.
    for (size_t k = 0; k < RoundUp(count, kFlowsAtOnce); ++k) {
      const Flow& flow = plan[first + std::min(k, count - 1)];
      a[k] = from.point(flow.from);
      b[k] = to.point(flow.to);
      __builtin_prefetch(b[k]);
      __builtin_prefetch(b[k] + from.dimension / 2);
    }
    for (size_t k = 0; k < count; k += kFlowsAtOnce) {
      if (from.dimension >= kFlowLanes) {
        FlowSquares(hn::CappedTag<float, kFlowLanes>(), a + k, b + k,
                    from.dimension, squares + k);
      } else {
        FlowSquares(hn::CappedTag<float, 1>(), a + k, b + k, from.dimension,
                    squares + k);
      }
    }
    for (size_t k = 0; k < count; ++k) {
      const Flow& flow = plan[first + k];
      const bool on_axis = from.is_axis(flow.from) || to.is_axis(flow.to);
      const double distance =
          on_axis ? barrow::Distance(from, flow.from, to, flow.to)
                  : std::sqrt(squares[k]);
      cost += flow.mass * distance;
    }
  }
  return static_cast<float>(cost);
}

void Project(const Bag& bag, const float* direction, double* out) {
  const Doubles d;
  const int lanes = static_cast<int>(hn::Lanes(d));
  for (int i = 0; i < bag.size; ++i) {
    const float* point = bag.point(i);
    auto sums = hn::Zero(d);
    int k = 0;
    for (; k + lanes <= bag.dimension; k += lanes)
      sums = hn::MulAdd(LoadWide(point + k), LoadWide(direction + k), sums);
    double sum = hn::GetLane(hn::SumOfLanes(d, sums));
    for (; k < bag.dimension; ++k)
      sum += static_cast<double>(point[k]) * direction[k];
    out[i] = sum;
  }
}

void AddScaled(const float* point, double factor, int dimension, double* sum) {
  const Doubles d;
  const int lanes = static_cast<int>(hn::Lanes(d));
  int k = 0;
  for (; k + lanes <= dimension; k += lanes) {
    const auto before = hn::LoadU(d, sum + k);
    const auto after =
        hn::MulAdd(LoadWide(point + k), hn::Set(d, factor), before);
    hn::StoreU(after, d, sum + k);
  }
  for (; k < dimension; ++k) sum[k] += factor * point[k];
}

}  // namespace barrow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace barrow {

HWY_EXPORT(DistanceRows);
HWY_EXPORT(Distance);
HWY_EXPORT(RoughPlanCost);
HWY_EXPORT(Project);
HWY_EXPORT(AddScaled);

// The layout is [block][coordinate][column], so that one load gets the same
// coordinate of neighbouring columns.
void PackColumns(const Bag& bag, int stride, Buffer<float>& packed) {
  const size_t dimension = bag.dimension;
  float* out = packed.Reserve(stride * dimension);
  for (int j = 0; j < stride; ++j) {
    const float* point = bag.point(std::min(j, bag.size - 1));
    const int within_block = j % kColumnBlock;
    float* column = out + (j - within_block) * dimension + within_block;
    for (size_t k = 0; k < dimension; ++k) column[k * kColumnBlock] = point[k];
  }
}

float DistanceRows(const Bag& bag, std::span<const int> rows,
                   const float* packed, int stride, float* out) {
  return HWY_DYNAMIC_DISPATCH(DistanceRows)(bag, rows, packed, stride, out);
}

double Distance(const float* a, const float* b, int dimension) {
  return HWY_DYNAMIC_DISPATCH(Distance)(a, b, dimension);
}

float RoughPlanCost(std::span<const Flow> plan, const Bag& from,
                    const Bag& to) {
  return HWY_DYNAMIC_DISPATCH(RoughPlanCost)(plan, from, to);
}

void Project(const Bag& bag, const float* direction, double* out) {
  HWY_DYNAMIC_DISPATCH(Project)(bag, direction, out);
}

void AddScaled(const float* point, double factor, int dimension, double* sum) {
  HWY_DYNAMIC_DISPATCH(AddScaled)(point, factor, dimension, sum);
}

}  // namespace barrow
#endif
