#include "index/transport/precise_simplex.h"

#include "index/transport/precise_distance.h"
#include "tests/index/transport/pairs.h"
#include "tests/index/transport/problems.h"

namespace barrow {
namespace {

PreciseProblem InIntegers(const RandomProblem& input) {
  const auto& [costs, supply, demand] = input.problem;
  PreciseProblem problem;
  for (int i = 0; i < input.rows; ++i) {
    problem.supply.emplace_back(static_cast<int64_t>(supply[i]));
    problem.costs.insert(problem.costs.end(), costs.row(i),
                         costs.row(i) + input.columns);
  }
  for (int j = 0; j < input.columns; ++j)
    problem.demand.emplace_back(static_cast<int64_t>(demand[j]));
  return problem;
}

TEST(PreciseSimplexTest, FindsAFeasiblePlanOfTheLeastCostFromAnyHint) {
  Runner runner;
  for (uint64_t seed = 0; seed < 200; ++seed) {
    const RandomProblem input(seed);
    Random random(seed);
    std::vector<std::pair<int, int>> hint(seed % 50);
    for (auto& [row, column] : hint) {
      row = static_cast<int>(random.Below(input.rows));
      column = static_cast<int>(random.Below(input.columns));
    }
    const auto plan =
        SolvePrecisely(InIntegers(input), hint, runner.job).value();
    ASSERT_EQ(input.CostIfFeasible(plan), input.Optimum()) << "seed " << seed;
  }
}

TEST(PreciseSimplexTest, SolvesCostsWhosePotentialsOverflowADouble) {
  Runner runner;
  PreciseProblem problem = {{1, 1, 1}, {1, 1, 1}, std::vector(9, 1.7e308)};
  for (const int cell : {2, 3, 7}) problem.costs[cell] = 1e-300;
  const std::vector<std::pair<int, int>> hint = {{0, 0}, {1, 1}, {2, 2}};
  const auto plan = SolvePrecisely(problem, hint, runner.job).value();
  ASSERT_EQ(plan.size(), 3);
  for (const auto& shipment : plan)
    EXPECT_EQ(problem.costs[3 * shipment.row + shipment.column], 1e-300);
}

TEST(PreciseDistanceTest, MatchesTheReferenceToTwelveDigitsAtExtremeRatios) {
  Runner runner;
  for (uint64_t seed = 0; seed < 2000; ++seed) {
    const ExtremePair pair(seed);
    const Query query(pair.query, pair.cost_model, {});
    const Bag document = pair.document.bag();
    const auto truth =
        static_cast<double>(UnroundedReferenceDistance(query, document));
    Plan plan;
    ASSERT_NEAR(PreciseDistance(query, document, plan, runner.job).value(),
                truth, 1e-12 * truth)
        << "seed " << seed;
  }
}

TEST(PreciseDistanceTest, KeepsToTheMemoryBudget) {
  Random random(0);
  Runner runner({.threads = 1, .max_scratch_bytes = 1 << 20});
  const Query query(RandomCloud(random, 400, 2), W1(), {});
  const Measure document = RandomCloud(random, 400, 2);
  Plan plan;
  EXPECT_TRUE(absl::IsResourceExhausted(
      PreciseDistance(query, document.bag(), plan, runner.job).status()));
}

}  // namespace
}  // namespace barrow
