#include "index/segment/rough_minimum.h"

#include <algorithm>
#include <numeric>

#include "index/kernels/targets.h"
#include "index/segment/rough_points.h"
#include "tests/index/kernels/plain_distance.h"
#include "tests/support/support.h"

namespace barrow {
namespace {

constexpr int kTailTerms = 4 * kTermBlock;

// For each term of a random cloud, how many steps its bound is below the truth.
// The first probe is one of the terms.
std::vector<double> Shortfalls(uint64_t seed, int dimension, int most_offset) {
  Random random(seed);
  const Measure cloud = RandomCloud(random, kTailTerms + 20, dimension);
  const Bag points = cloud.bag();
  std::vector<TermId> sample(kTailTerms);
  std::iota(sample.begin(), sample.end(), 0);
  const GridGeometry geometry(points, sample);
  RoughPointsBuilder terms(geometry, RoughPointsBuilder::kTerms);
  for (int t = 0; t < kTailTerms; ++t) terms.Add(points.point(t));

  constexpr int kFirstProbe = kTailTerms - 1;
  RoughPointsBuilder probes(geometry, RoughPointsBuilder::kProbes);
  std::vector<uint8_t> offsets(1 + random.Below(20));
  for (int j = 0; j < std::ssize(offsets); ++j) {
    probes.Add(points.point(kFirstProbe + j));
    offsets[j] = random.Below(most_offset + 1);
  }
  std::vector<uint8_t> bounds(kTailTerms);
  RoughMinimum(probes.points(), offsets, terms.points(), geometry.quads())
      .Compute(terms.points(), bounds.data());

  std::vector<double> shortfalls;
  for (int t = 0; t < kTailTerms; ++t) {
    double least = kMaxQuantized;
    for (int j = 0; j < std::ssize(offsets); ++j) {
      const double distance = PlainDistance(
          points.point(t), points.point(kFirstProbe + j), dimension);
      least = std::min(least, distance / geometry.step() + offsets[j]);
    }
    shortfalls.push_back(least - bounds[t]);
  }
  return shortfalls;
}

using RoughMinimumTest = OnEveryTarget;

TEST_P(RoughMinimumTest, IsNeverAboveTheTruth) {
  for (const int dimension : {1, 2, 7, 50, 384}) {
    for (const int most_offset : {0, 3, 60, 255}) {
      for (uint64_t seed = 0; seed < 8; ++seed) {
        ASSERT_GE(std::ranges::min(Shortfalls(seed, dimension, most_offset)), 0)
            << dimension << " " << most_offset << " " << seed;
      }
    }
  }
}

TEST_P(RoughMinimumTest, LosesAFewStepsOnAverage) {
  for (uint64_t seed = 0; seed < 8; ++seed) {
    const std::vector<double> shortfalls = Shortfalls(seed, 50, 60);
    EXPECT_LT(std::reduce(shortfalls.begin(), shortfalls.end()) / kTailTerms, 5)
        << seed;
  }
}

INSTANTIATE_TEST_SUITE_P(Targets, RoughMinimumTest,
                         testing::ValuesIn(VectorTargets()));

}  // namespace
}  // namespace barrow
