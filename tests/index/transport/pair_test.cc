#include "index/transport/pair.h"

#include <cmath>

#include "gmock/gmock.h"
#include "index/transport/dual_ascent.h"
#include "tests/index/transport/pairs.h"
#include "tests/support/reference.h"

namespace barrow {
namespace {

constexpr uint64_t kPairs = 3000;

// With room for the last rounding of a bound, which its users allow for.
long double TrueCost(const Query& query, const Bag& document) {
  return std::pow(UnroundedReferenceDistance(query, document),
                  query.cost_model().p) *
         (1 + 1e-14L);
}

TEST(PairTest, SharedMassLeavesOnlyTheOtherPoints) {
  const Query query(Cloud({{0}, {1}, {2}}), W1(), {});
  const Measure document = Cloud({{2}, {7}, {0}});
  Pair pair;
  pair.Set(query, document.bag());
  EXPECT_THAT(pair.rows(), testing::ElementsAre(1));
}

TEST(PairTest, SharedMassIsKeptUnderAHigherPower) {
  const Measure cloud = Cloud({{0}, {1}});
  const Query query(cloud, W1(2), {});
  Pair pair;
  pair.Set(query, cloud.bag());
  EXPECT_THAT(pair.rows(), testing::ElementsAre(0, 1));
}

TEST(PairTest, AnOrdinaryPairNeedsNoSecondSolve) {
  Random random(0);
  Runner runner;
  Workspace workspace;
  for (const CostModel& cost_model :
       {W1(), W1(2), W1(4), Gkr(1.2, 0), Gkr(50, 50)}) {
    const Query query(RandomCloud(random, 200, 3), cost_model, {});
    const Measure document = RandomCloud(random, 200, 3);
    const double distance =
        ExactDistance(query, document.bag(), kInfinity, workspace, runner.job)
            .value();
    EXPECT_LT(workspace.pair.CostError(workspace.simplex.optimality_gap()),
              1e-7 * std::pow(distance, cost_model.p));
  }
}

TEST(PairTest, NoDualBoundExceedsTheTruthAtExtremeRatios) {
  Runner runner;
  Pair pair;
  DualAscent ascent;
  for (uint64_t seed = 0; seed < kPairs; ++seed) {
    const ExtremePair input(seed);
    const Query query(input.query, input.cost_model, {});
    pair.Set(query, input.document.bag());
    if (pair.trivial()) continue;
    ASSERT_TRUE(pair.ComputeCosts(runner.job).ok());
    const double bound =
        ascent.Run(pair.problem(), {}, kInfinity, runner.job).value();
    ASSERT_LE(pair.SafeCostOf(bound), TrueCost(query, input.document.bag()))
        << "seed " << seed;
  }
}

TEST(PairTest, NoExcessCostExceedsTheTruthAtExtremeRatios) {
  Pair pair;
  for (uint64_t seed = 0; seed < kPairs; ++seed) {
    const ExtremePair input(seed);
    if (input.cost_model.balanced()) continue;
    const Query query(input.query, input.cost_model, {});
    const Bag document = input.document.bag();
    const long double truth = TrueCost(query, document);
    pair.Set(query, document);
    ASSERT_LE(pair.excess_cost(), truth) << "seed " << seed;

    std::vector<double> weights;
    const double excess = ExcessWeight(
        document.Weigh(query.document_rule(), weights), query.total_weight());
    ASSERT_LE(ExcessCost(excess, input.cost_model), truth) << "seed " << seed;
  }
}

TEST(PairTest, TheOrderOfSummationIsNoExcess) {
  // Added after the heavy weight, all the light ones are rounded away.
  std::vector<double> weights(1000, 0.125);
  weights.front() = 0x1p53;
  const std::vector<std::vector<float>> points(weights.size(), {0.F});
  const Query query(Cloud(points, weights), Gkr(1, 1), {});
  std::ranges::reverse(weights);
  const Measure document = Cloud(points, weights);
  Pair pair;
  pair.Set(query, document.bag());
  ASSERT_GT(pair.excess(), 0);
  EXPECT_EQ(pair.excess_cost(), 0);
}

TEST(PairTest, AValueBeyondACostProvesThatCost) {
  Runner runner;
  Pair pair;
  for (uint64_t seed = 0; seed < kPairs; ++seed) {
    const ExtremePair input(seed);
    const Query query(input.query, input.cost_model, {});
    pair.Set(query, input.document.bag());
    if (pair.trivial()) continue;
    ASSERT_TRUE(pair.ComputeCosts(runner.job).ok());
    const double cost = pair.CostOf(pair.largest_cost());
    ASSERT_GE(pair.SafeCostOf(pair.ValueBeyond(cost) * (1 + 1e-12)), cost)
        << "seed " << seed;
  }
}

}  // namespace
}  // namespace barrow
