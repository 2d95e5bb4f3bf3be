#include "index/kernels/distances.h"

#include <algorithm>
#include <numeric>

#include "index/kernels/targets.h"
#include "tests/index/kernels/plain_distance.h"
#include "tests/support/support.h"

namespace barrow {
namespace {

// Around the widths of vectors, and the length of a run of sums.
constexpr int kDimensions[] = {1, 3, 8, 13, 64, 65, kMostFloatDimensions};
// Fills no whole number of tiles or blocks.
constexpr int kPoints = 19;
constexpr int kStride = RoundUp(kPoints, kColumnBlock);

// Here |x|² + |y|² - 2x·y would lose all of its digits.
Measure FarFromTheOrigin(int dimension) {
  Random random(dimension);
  Measure cloud = RandomCloud(random, kPoints, dimension);
  for (float& x : cloud.vectors) x += 5000;
  return cloud;
}

double TrueDistance(const Bag& bag, int i, int j) {
  return PlainDistance(bag.point(i), bag.point(j), bag.dimension);
}

struct AllDistances {
  explicit AllDistances(const Bag& bag) : cells(kPoints * kStride) {
    Buffer<float> packed;
    PackColumns(bag, kStride, packed);
    std::vector<int> rows(kPoints);
    std::iota(rows.begin(), rows.end(), 0);
    largest = DistanceRows(bag, rows, packed.data(), kStride, cells.data());
  }

  std::vector<float> cells;
  float largest;
};

using DistancesTest = OnEveryTarget;

TEST_P(DistancesTest, RowsKeepTheirErrorBound) {
  for (const int dimension : kDimensions) {
    const Measure cloud = FarFromTheOrigin(dimension);
    const AllDistances found(cloud.bag());
    for (int i = 0; i < kPoints; ++i) {
      for (int j = 0; j < kPoints; ++j) {
        const double truth = TrueDistance(cloud.bag(), i, j);
        ASSERT_NEAR(found.cells[i * kStride + j], truth, kDistanceError * truth)
            << dimension;
      }
    }
  }
}

TEST_P(DistancesTest, RowsReturnTheirLargest) {
  for (const int dimension : kDimensions) {
    const Measure cloud = FarFromTheOrigin(dimension);
    const AllDistances found(cloud.bag());
    EXPECT_EQ(found.largest, std::ranges::max(found.cells)) << dimension;
  }
}

TEST_P(DistancesTest, OneDistanceHasThePrecisionOfADouble) {
  for (const int dimension : kDimensions) {
    const Measure cloud = FarFromTheOrigin(dimension);
    const Bag bag = cloud.bag();
    for (int i = 0; i < kPoints; ++i) {
      for (int j = 0; j < kPoints; ++j) {
        const double truth = TrueDistance(bag, i, j);
        ASSERT_NEAR(Distance(bag.point(i), bag.point(j), dimension), truth,
                    1e-13 * truth)
            << dimension;
      }
    }
  }
}

TEST_P(DistancesTest, APlansCostKeepsTheErrorBound) {
  Random random(0);
  for (const int dimension : kDimensions) {
    const Measure cloud = FarFromTheOrigin(dimension);
    const Bag bag = cloud.bag();
    Plan plan;
    double cost = 0;
    for (int i = 0; i < kPoints; ++i) {
      for (int j = 0; j < kPoints; ++j) {
        const double mass = random.Uniform();
        plan.push_back({i, j, mass});
        cost += mass * TrueDistance(bag, i, j);
      }
    }
    EXPECT_NEAR(RoughPlanCost(plan, bag, bag), cost, kDistanceError * cost)
        << dimension;
  }
}

INSTANTIATE_TEST_SUITE_P(Targets, DistancesTest,
                         testing::ValuesIn(VectorTargets()));

}  // namespace
}  // namespace barrow
