#include "index/transport/network_simplex.h"

#include "index/transport/pair.h"
#include "tests/index/transport/pairs.h"
#include "tests/index/transport/problems.h"

namespace barrow {
namespace {

class NetworkSimplexTest : public testing::Test {
 protected:
  bool Solve(const TransportProblem& problem, double enough = kInfinity) {
    return simplex_.Solve(problem, enough, runner_.job).value();
  }

  Runner runner_;
  NetworkSimplex simplex_;
};

TEST_F(NetworkSimplexTest, FindsAFeasiblePlanOfTheLeastCost) {
  for (uint64_t seed = 0; seed < 200; ++seed) {
    const RandomProblem input(seed);
    ASSERT_TRUE(Solve(input.problem));
    ASSERT_EQ(input.CostIfFeasible(simplex_.plan()), input.Optimum())
        << "seed " << seed;
  }
}

TEST_F(NetworkSimplexTest, NeverStopsEarlyAtTheOptimum) {
  for (uint64_t seed = 0; seed < 200; ++seed) {
    const RandomProblem input(seed);
    ASSERT_TRUE(Solve(input.problem, input.Optimum())) << "seed " << seed;
  }
}

TEST_F(NetworkSimplexTest, StopsEarlyWellBelowTheOptimum) {
  const RandomProblem input(0);
  EXPECT_FALSE(Solve(input.problem, input.Optimum() / 2));
}

TEST_F(NetworkSimplexTest, PotentialsProveTheOptimumAtThreeThousandPoints) {
  constexpr int kPoints = 3000;
  Random random(3);
  const Query query(RandomCloud(random, kPoints, 2), W1(), {});
  const Measure document = RandomCloud(random, kPoints, 2);
  Pair pair;
  pair.Set(query, document.bag());
  ASSERT_TRUE(pair.ComputeCosts(runner_.job).ok());
  ASSERT_TRUE(Solve(pair.problem()));

  const auto& [costs, supply, demand] = pair.problem();
  double primal = 0;
  for (const auto& [row, column, mass] : simplex_.plan())
    primal += mass * costs.row(row)[column];
  double dual = 0;
  double violation = 0;
  for (int i = 0; i < kPoints; ++i) {
    const double u = simplex_.row_potential(i);
    dual += supply[i] * u + demand[i] * simplex_.column_potential(i);
    for (int j = 0; j < kPoints; ++j) {
      violation = std::max(violation,
                           u + simplex_.column_potential(j) - costs.row(i)[j]);
    }
  }
  EXPECT_LE(violation, simplex_.optimality_gap());
  EXPECT_NEAR(dual, primal, 1e-10);
}

}  // namespace
}  // namespace barrow
