#include "index/transport/exact.h"

#include <array>
#include <cmath>

#include "gmock/gmock.h"
#include "index/kernels/targets.h"
#include "index/transport/plan_cost.h"
#include "tests/index/transport/pairs.h"
#include "tests/support/reference.h"

namespace barrow {
namespace {

using testing::HasSubstr;

// What docs/certified.md promises.
double Tolerance(double truth) { return 1e-5 * std::max(truth, 1.0); }

double Truth(const Query& query, const Measure& document) {
  return static_cast<double>(UnroundedReferenceDistance(query, document.bag()));
}

TEST(ExactTest, MatchesTheReferenceForAnyPowerAndDimension) {
  for (uint64_t seed = 0; seed < 60; ++seed) {
    Random random(seed);
    const int dimension = std::array{1, 2, 40, 200, 1500}[seed % 5];
    const Measure a =
        RandomCloud(random, 1 + static_cast<int>(random.Below(40)), dimension);
    const Measure b =
        RandomCloud(random, 1 + static_cast<int>(random.Below(40)), dimension);
    const double p = std::array{1.0, 2.0, 3.5}[seed % 3];
    const CostModel cost_model = seed % 4 == 0 ? Gkr(2, 1, p) : W1(p);
    const double truth = ReferenceDistance(Query(a, cost_model, {}), b.bag());
    EXPECT_NEAR(Exact(a, b, cost_model).value(), truth, 1e-6 * truth)
        << "seed " << seed;
  }
}

TEST(ExactTest, TakesWeightsThatDoNotSumToOne) {
  const Measure tenths =
      Cloud({{1}, {2}, {3}, {4}, {5}, {6}, {7}, {8}, {9}, {10}},
            std::vector<double>(10, 0.1F));
  EXPECT_NEAR(Exact(tenths, Cloud({{0}})).value(), 5.5, 1e-9);
}

TEST(ExactTest, SeesASmallStepBesideAFarPoint) {
  EXPECT_NEAR(Exact(Cloud({{0}, {1e8}}), Cloud({{1}, {1e8}})).value(), 0.5,
              1e-9);
}

TEST(ExactTest, SpansTheWholeRangeOfFloat) {
  EXPECT_NEAR(Exact(Cloud({{-3e38F}}), Cloud({{3e38F}})).value(), 6e38, 1e32);
}

TEST(ExactTest, ChargesNoHugePriceWhenAllMassMoves) {
  EXPECT_NEAR(
      Exact(Cloud({{1, 0}, {3, 0}}), Cloud({{0, 1}, {1, 0}}), Gkr(1e30, 1e30))
          .value(),
      std::sqrt(10), 1e-6);
}

TEST(ExactTest, SolvesAMatrixOfZeros) {
  EXPECT_EQ(Exact(Cloud(std::vector(50, std::vector{7.F})),
                  Cloud(std::vector(70, std::vector{7.F})), W1(2))
                .value(),
            0);
}

TEST(ExactTest, SolvesAMatrixOfEqualCosts) {
  EXPECT_NEAR(Exact(Cloud(std::vector(50, std::vector{7.F})),
                    Cloud(std::vector(50, std::vector{9.F})))
                  .value(),
              2, 1e-12);
}

TEST(ExactTest, SolvesTwoClustersFarApartAsIfAlone) {
  constexpr size_t kPoints = 24;
  Random random(1);
  Measure a = RandomCloud(random, kPoints, 3);
  Measure b = RandomCloud(random, kPoints, 3);
  for (Measure* side : {&a, &b}) {
    side->counts.assign(kPoints, 1);
    for (size_t i = 0; i < kPoints; ++i) side->vectors[3 * i] = 0;
  }
  const double alone = ReferenceDistance(Query(a, W1(), {}), b.bag());
  for (Measure* side : {&a, &b}) {
    std::vector<float> far = side->vectors;
    for (size_t i = 0; i < kPoints; ++i) far[3 * i] = 1e25F;
    side->vectors.insert(side->vectors.end(), far.begin(), far.end());
    side->counts.assign(2 * kPoints, 1);
  }
  EXPECT_NEAR(Exact(a, b).value(), alone, 1e-6);
}

TEST(ExactTest, KeepsALightPointBesideAHeavyOne) {
  const Measure query = Cloud({{0}, {5}}, {2e12, 1});
  EXPECT_EQ(Exact(query, Cloud({{0}, {100}}, {2e12, 1}), Gkr(1, 1)).value(), 2);
  EXPECT_EQ(Exact(query, Cloud({{0}, {5.5}}, {2e12, 1}), Gkr(1, 1)).value(),
            0.5);
}

TEST(ExactTest, MovesATinyMassAHugeDistance) {
  EXPECT_NEAR(Exact(Cloud({{0}}), Cloud({{0}, {1e15F}}, {1e15, 1})).value(), 1,
              1e-6);
}

TEST(ExactTest, ChargesAnExcessThatTheTotalsRoundAway) {
  EXPECT_EQ(Exact(Cloud({{0}}, {1e30}), Cloud({{0}, {1}}, {1e30, 1}), Gkr(1, 3))
                .value(),
            3);
}

TEST(ExactTest, TakesPricesWhoseSumOverflows) {
  EXPECT_EQ(Exact(Cloud({{0}}), Cloud({{2}}), Gkr(1e308, 1e308)).value(), 2);
}

TEST(ExactTest, TakesDenormalWeights) {
  EXPECT_NEAR(
      Exact(Cloud({{0}, {4}}, {5e-324, 1.5e-323}), Cloud({{0}})).value(), 3,
      1e-9);
}

TEST(ExactTest, AnswersGaussianWeightsWithTinyTails) {
  // The tails weigh 1e-196, and a shift by 1 moves every point by as much.
  std::vector<std::vector<float>> points;
  std::vector<double> weights;
  for (int x = -30; x <= 30; ++x) {
    points.push_back({static_cast<float>(x)});
    weights.push_back(std::exp(-x * x / 2.0));
  }
  const Measure bell = Cloud(points, weights);
  Measure shifted = bell;
  for (float& x : shifted.vectors) x += 1;
  for (const double p : {1.0, 2.0, 4.0, 20.0})
    EXPECT_NEAR(Exact(bell, shifted, W1(p)).value(), 1, 1e-5) << "p = " << p;
}

TEST(ExactTest, RefusesAPowerThatUnderflows) {
  const absl::Status status =
      Exact(Cloud({{0}}), Cloud({{0.125}}), W1(400)).status();
  EXPECT_TRUE(absl::IsInvalidArgument(status));
  EXPECT_THAT(std::string(status.message()),
              HasSubstr("underflow the limit of 2.2e-308; use a smaller p"));
}

TEST(ExactTest, AnswersWhenCostsThatUnderflowDoNotMatter) {
  EXPECT_NEAR(
      Exact(Cloud({{0}, {2}}), Cloud({{0.125}, {2.5}}), W1(400)).value(),
      0.5 * std::pow(0.5, 1.0 / 400), 1e-9);
}

TEST(ExactTest, RefusesAPowerThatOverflows) {
  const absl::Status status =
      Exact(Cloud({{0}}), Cloud({{8}}), W1(400)).status();
  EXPECT_TRUE(absl::IsInvalidArgument(status));
  EXPECT_THAT(std::string(status.message()),
              HasSubstr("overflow the limit of 1.8e+308; use a smaller p"));
}

TEST(ExactTest, RefusesADistanceThatOverflows) {
  const absl::Status status =
      Exact(Cloud({{0}}, {1e100}), Cloud({{0}}), Gkr(1e300, 1)).status();
  EXPECT_TRUE(absl::IsInvalidArgument(status));
  EXPECT_THAT(std::string(status.message()), HasSubstr("smaller weights"));
}

TEST(ExactTest, CancellationStopsASolve) {
  Random random(3);
  Runtime runtime({});
  int polls = 0;
  Job job(runtime, {.cancelled = [&] { return ++polls > 3; }});
  ASSERT_TRUE(job.Start().ok());
  const Query query(RandomCloud(random, 4000, 2), W1(), {});
  const Measure document = RandomCloud(random, 4000, 2);
  Workspace workspace;
  EXPECT_TRUE(absl::IsCancelled(
      ExactDistance(query, document.bag(), kInfinity, workspace, job)
          .status()));
}

class ExtremeRatioTest : public OnEveryTarget {
 protected:
  static constexpr uint64_t kPairs = 2000;

  double Solve(const Query& query, const Measure& document,
               double enough = kInfinity) {
    return ExactDistance(query, document.bag(), enough, workspace_, runner_.job)
        .value();
  }

  Runner runner_;
  Workspace workspace_;
};

TEST_P(ExtremeRatioTest, TheDistanceIsWithinTheTolerance) {
  for (uint64_t seed = 0; seed < kPairs; ++seed) {
    const ExtremePair pair(seed);
    const Query query(pair.query, pair.cost_model, {});
    const double truth = Truth(query, pair.document);
    ASSERT_NEAR(Solve(query, pair.document), truth, Tolerance(truth))
        << "seed " << seed;
  }
}

TEST_P(ExtremeRatioTest, NoSolveStopsEarlyAtItsOwnDistance) {
  for (uint64_t seed = 0; seed < kPairs; ++seed) {
    const ExtremePair pair(seed);
    const Query query(pair.query, pair.cost_model, {});
    const double distance = Solve(query, pair.document);
    ASSERT_EQ(Solve(query, pair.document, distance), distance)
        << "seed " << seed;
  }
}

TEST_P(ExtremeRatioTest, ThePlanCostsTheDistance) {
  for (uint64_t seed = 0; seed < kPairs; ++seed) {
    const ExtremePair pair(seed);
    const Query query(pair.query, pair.cost_model, {});
    const double distance = Solve(query, pair.document);
    double cost = 0;
    for (const Flow& flow : workspace_.plan)
      cost += flow.mass * UnitCost(query, pair.document.bag(), flow);
    ASSERT_NEAR(RootOf(cost, pair.cost_model), distance, Tolerance(distance))
        << "seed " << seed;
  }
}

INSTANTIATE_TEST_SUITE_P(Targets, ExtremeRatioTest,
                         testing::ValuesIn(VectorTargets()));

}  // namespace
}  // namespace barrow
