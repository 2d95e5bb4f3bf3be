#include "index/transport/line_matching.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "gmock/gmock.h"
#include "tests/index/transport/pairs.h"
#include "tests/support/reference.h"

namespace barrow {
namespace {

using testing::ElementsAre;
using testing::FieldsAre;

constexpr int kPoints = 15;

double Gap(uint64_t a, uint64_t b) {
  return std::abs(NumberOfKey(b) - NumberOfKey(a));
}

// Sorted, with each point's index its place. All have the same total mass.
// Places are floats, so that their gaps are exact and tie where they should.
std::vector<LinePoint> RandomLine(Random& random) {
  std::vector<LinePoint> line(kPoints);
  for (int k = 0; k < kPoints; ++k)
    line[k] = {KeyOfNumber(static_cast<float>(random.Normal())), 1.0 + k, k};
  SortByKey(line);
  for (int k = 0; k < kPoints; ++k) line[k].index = k;
  return line;
}

template <typename Mass>
std::vector<Mass> MassesOf(const std::vector<LinePoint>& line) {
  std::vector<Mass> masses(line.size());
  std::ranges::transform(line, masses.begin(), &LinePoint::mass);
  return masses;
}

struct LinePair {
  explicit LinePair(uint64_t seed)
      : random(seed), from(RandomLine(random)), to(RandomLine(random)) {}

  double CostOf(const Plan& plan) const {
    double cost = 0;
    for (const Flow& flow : plan)
      cost += flow.mass * Gap(from[flow.from].key, to[flow.to].key);
    return cost;
  }

  Random random;
  std::vector<LinePoint> from;
  std::vector<LinePoint> to;
};

double GreedyCost(std::vector<LinePoint> from, std::vector<LinePoint> to) {
  std::vector<std::tuple<double, int, int>> cells;
  for (const LinePoint& a : from) {
    for (const LinePoint& b : to)
      cells.emplace_back(Gap(a.key, b.key), a.index, b.index);
  }
  std::ranges::sort(cells);
  double cost = 0;
  for (const auto& [gap, i, j] : cells) {
    const double mass = std::min(from[i].mass, to[j].mass);
    from[i].mass -= mass;
    to[j].mass -= mass;
    cost += mass * gap;
  }
  return cost;
}

TEST(LineMatchingTest, KeysSortAsTheirNumbers) {
  std::vector<uint64_t> keys;
  for (const double number : {-1e300, -1.0, -1e-300, 0.0, 1e-300, 2.0, 1e300})
    keys.push_back(KeyOfNumber(number));
  EXPECT_TRUE(std::ranges::is_sorted(keys));
}

TEST(LineMatchingTest, TheMonotonePlanIsOptimalOnTheLine) {
  for (uint64_t seed = 0; seed < 30; ++seed) {
    const LinePair pair(seed);
    std::vector costs(kPoints, std::vector<long double>(kPoints));
    for (const LinePoint& a : pair.from) {
      for (const LinePoint& b : pair.to)
        costs[a.index][b.index] = Gap(a.key, b.key);
    }
    Plan plan;
    MonotonePlan(pair.from, pair.to, plan);
    ASSERT_NEAR(pair.CostOf(plan),
                ReferenceCost(costs, MassesOf<long double>(pair.from),
                              MassesOf<long double>(pair.to)),
                1e-9)
        << "seed " << seed;
  }
}

TEST(LineMatchingTest, IctFillsTheNearestTargetsForEachSourceAlone) {
  Runner runner;
  const std::vector<LinePoint> from = {{KeyOfNumber(1), 3, 0},
                                       {KeyOfNumber(2), 1, 1}};
  const std::vector<LinePoint> to = {{KeyOfNumber(-1), 2, 0},
                                     {KeyOfNumber(1.5), 2, 1}};
  Plan plan;
  ASSERT_TRUE(IctPlan(from, to, Gap, runner.job, plan).ok());
  EXPECT_THAT(plan, ElementsAre(FieldsAre(0, 1, 2), FieldsAre(0, 0, 1),
                                FieldsAre(1, 1, 1)));
}

TEST(LineMatchingTest, KGreedyIsFeasibleAfterAnyNumberOfRounds) {
  Runner runner;
  LineMatcher matcher;
  for (int seed = 0; seed < 60; ++seed) {
    const LinePair pair(seed);
    Plan plan;
    ASSERT_TRUE(
        matcher.KGreedyPlan(pair.from, pair.to, seed % 4, Gap, runner.job, plan)
            .ok());
    ASSERT_EQ(MassesAt(&Flow::from, plan, kPoints),
              MassesOf<double>(pair.from));
    ASSERT_EQ(MassesAt(&Flow::to, plan, kPoints), MassesOf<double>(pair.to));
  }
}

TEST(LineMatchingTest, EnoughRoundsOfKGreedyGiveTheGreedyMatching) {
  Runner runner;
  LineMatcher matcher;
  for (uint64_t seed = 0; seed < 60; ++seed) {
    const LinePair pair(seed);
    Plan plan;
    ASSERT_TRUE(
        matcher.KGreedyPlan(pair.from, pair.to, 100, Gap, runner.job, plan)
            .ok());
    ASSERT_NEAR(pair.CostOf(plan), GreedyCost(pair.from, pair.to), 1e-9)
        << "seed " << seed;
  }
}

}  // namespace
}  // namespace barrow
