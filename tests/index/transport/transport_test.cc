#include <algorithm>
#include <cmath>
#include <numeric>

#include "index/transport/exact.h"
#include "index/transport/transshipment.h"
#include "index/transport/tree_gkr.h"
#include "tests/support/reference.h"
#include "tests/support/support.h"

namespace barrow {
namespace {

TEST(ExactTest, MatchesTheReferenceForAnyPowerAndDimension) {
  for (uint64_t seed = 0; seed < 60; ++seed) {
    Random random(seed);
    const int dimension = std::array{1, 2, 40, 200, 1500}[seed % 5];
    const Measure a =
        RandomCloud(random, 1 + static_cast<int>(random.Below(40)), dimension);
    const Measure b =
        RandomCloud(random, 1 + static_cast<int>(random.Below(40)), dimension);
    const Metric metric{seed % 4 == 0 ? Metric::kGkr : Metric::kW1, 2, 1,
                        std::array{1.0, 2.0, 3.5}[seed % 3]};
    const double truth = ReferenceDistance(Query(a, metric, {}), b.bag());
    EXPECT_NEAR(Estimate("exact", a, b, metric), truth, 1e-6 * truth)
        << "seed " << seed;
  }
}

TEST(ExactTest, SurvivesCasesThatBreakOtherSolvers) {
  EXPECT_NEAR(
      Estimate("exact",
               Cloud({{1}, {2}, {3}, {4}, {5}, {6}, {7}, {8}, {9}, {10}},
                     std::vector<double>(10, 0.1F)),
               Cloud({{0}})),
      5.5, 1e-9);
  EXPECT_NEAR(Estimate("exact", Cloud({{0}, {1e8}}), Cloud({{1}, {1e8}})), 0.5,
              1e-9);
  EXPECT_NEAR(Estimate("exact", Cloud({{-3e38F}}), Cloud({{3e38F}})), 6e38,
              1e32);
  EXPECT_NEAR(Estimate("exact", Cloud({{1, 0}, {3, 0}}),
                       Cloud({{0, 1}, {1, 0}}), {Metric::kGkr, 1e30, 1e30}),
              3.162278, 1e-6);
  EXPECT_EQ(Estimate("exact", Cloud(std::vector(50, std::vector{7.F})),
                     Cloud(std::vector(70, std::vector{7.F})), {.p = 2}),
            0);
  EXPECT_NEAR(Estimate("exact", Cloud(std::vector(50, std::vector{7.F})),
                       Cloud(std::vector(50, std::vector{9.F}))),
              2, 1e-12);
}

TEST(ExactTest, TwoClustersFarApartAreSolvedAsIfAlone) {
  Random random(1);
  Measure a = RandomCloud(random, 24, 3);
  Measure b = RandomCloud(random, 24, 3);
  for (Measure* side : {&a, &b}) {
    side->counts.assign(24, 1);
    for (size_t k = 0; k < 72; k += 3) side->vectors[k] = 0;
  }
  const double alone = ReferenceDistance(Query(a, {}, {}), b.bag());
  for (Measure* side : {&a, &b}) {
    side->counts.assign(48, 1);
    for (size_t k = 0; k < 72; ++k)
      side->vectors.push_back(k % 3 == 0 ? 1e25F : side->vectors[k]);
  }
  EXPECT_NEAR(Estimate("exact", a, b), alone, 1e-6);
}

TEST(ExactTest, PotentialsProveTheOptimumAtThreeThousandPoints) {
  Random random(3);
  Runner runner;
  const Query query(RandomCloud(random, 3000, 2), {}, {});
  const Measure document = RandomCloud(random, 3000, 2);
  const Borrowed<Workspace> workspace;
  const double distance =
      ExactDistance(query, document.bag(), kInfinity, *workspace, runner.job)
          .value();
  const auto& [costs, supply, demand] = workspace->pair.problem();
  const NetworkSimplex& simplex = workspace->simplex;
  double dual = 0;
  double violation = 0;
  for (int i = 0; i < 3000; ++i) {
    dual += supply[i] * simplex.row_potential(i) +
            demand[i] * simplex.column_potential(i);
    for (int j = 0; j < 3000; ++j)
      violation = std::max(violation, simplex.row_potential(i) +
                                          simplex.column_potential(j) -
                                          costs.row(i)[j]);
  }
  EXPECT_LT(violation, 1e-9);
  EXPECT_NEAR(workspace->pair.CostOf(dual), distance, 1e-7);
  std::vector<double> sent(3000);
  for (const Flow& flow : workspace->plan) sent[flow.from] += flow.mass;
  for (int j = 0; j < 3000; ++j) ASSERT_NEAR(sent[j], query.masses()[j], 1e-12);
}

TEST(ExactTest, CancellationStopsASolve) {
  Random random(3);
  Runtime runtime({});
  int polls = 0;
  Job job(runtime, {.cancelled = [&] { return ++polls > 3; }});
  ASSERT_OK(job.Start());
  const Query query(RandomCloud(random, 4000, 2), {}, {});
  EXPECT_TRUE(
      absl::IsCancelled(ExactDistance(query, RandomCloud(random, 4000, 2).bag(),
                                      kInfinity, *Borrowed<Workspace>(), job)
                            .status()));
}

TEST(TreeGkrTest, MatchesTheReferenceAndItsCouplingCostsAsMuch) {
  for (uint64_t seed = 0; seed < 300; ++seed) {
    Random random(seed);
    const auto draw = [&](int limit) {
      return seed % 2 == 0 ? static_cast<double>(random.Below(limit))
                           : limit * random.Uniform();
    };
    const int n = 1 + static_cast<int>(random.Below(14));
    std::vector<int> label(n);
    std::iota(label.begin(), label.end(), 0);
    for (int v = 1; v < n; ++v) std::swap(label[v], label[random.Below(v + 1)]);
    std::vector<GkrNode> nodes(n);
    std::vector costs(n, std::vector<long double>(n));
    const bool same_prices = seed % 3 == 0;
    for (int v = 0; v < n; ++v) {
      GkrNode& node = nodes[label[v]] = {v == 0 ? -1 : label[random.Below(v)],
                                         draw(4) + (seed % 5 == 0 ? 0 : 1),
                                         draw(5),
                                         draw(5),
                                         same_prices ? 3 : draw(9),
                                         same_prices ? 4 : draw(9)};
      for (int u = 0; u < v; ++u)
        costs[label[u]][label[v]] = costs[label[v]][label[u]] =
            costs[label[u]][node.parent] + node.length;
    }
    const auto column = [&](double GkrNode::*field) {
      std::vector<long double> values(n);
      std::ranges::transform(nodes, values.begin(), field);
      return values;
    };
    const double truth = ReferenceUnbalancedCost(
        costs, column(&GkrNode::source), column(&GkrNode::target),
        column(&GkrNode::destroy), column(&GkrNode::create));
    Plan coupling;
    ASSERT_NEAR(TreeGkr(nodes).value(), truth, 1e-9) << "seed " << seed;
    ASSERT_NEAR(TreeGkr(nodes, &coupling).value(), truth, 1e-9)
        << "seed " << seed;
    long double cost = 0;
    for (const Flow& flow : coupling) {
      cost += flow.mass * costs[flow.from][flow.to];
      ASSERT_GE(nodes[flow.from].source -= flow.mass, -1e-9);
      ASSERT_GE(nodes[flow.to].target -= flow.mass, -1e-9);
    }
    for (const GkrNode& node : nodes)
      cost += node.source * node.destroy + node.target * node.create;
    ASSERT_NEAR(static_cast<double>(cost), truth, 1e-9) << "seed " << seed;
  }
}

TEST(TreeGkrTest, SolvesAPathOfAMillionNodes) {
  // Every other node has a unit that its neighbour needs.
  std::vector<GkrNode> path(1'000'000);
  for (int v = 0; v < std::ssize(path); ++v)
    path[v] = {v - 1, 1,  v % 2 == 0 ? 1.0 : 0.0, v % 2 == 0 ? 0.0 : 1.0,
               1e7,   1e7};
  Plan coupling;
  EXPECT_EQ(TreeGkr(path, &coupling).value(), 500'000);
  EXPECT_EQ(coupling.size(), 500'000);
  path[0].parent = 5;
  EXPECT_FALSE(TreeGkr(path).ok());
}

TEST(TransshipmentTest, GivesASparseFeasiblePlanNearTheOptimum) {
  Random random(2);
  Runner runner;
  const Measure a = RandomCloud(random, 700, 2);
  Measure b = RandomCloud(random, 500, 2);
  for (float& x : b.vectors) x = 2 * x + 1;
  for (const double p : {1.0, 2.0, 3.0}) {
    const double ratio =
        Estimate("transshipment[threshold=100]", a, b, {.p = p}) /
        Estimate("exact", a, b, {.p = p});
    EXPECT_GE(ratio, 1 - 1e-9);
    EXPECT_LE(ratio, 1.03);
  }
  const Query query(a, {}, {});
  for (const Measure& document :
       {b, Cloud(std::vector(300, std::vector{1.F, 1.F}))}) {
    const Plan plan =
        TransshipmentPlan(query, document.bag(), {.threshold = 100}, runner.job)
            .value();
    EXPECT_LT(plan.size(), 2000);
    std::vector<double> sent(700);
    for (const Flow& flow : plan) sent[flow.from] += flow.mass;
    for (int j = 0; j < 700; ++j)
      ASSERT_NEAR(sent[j], query.masses()[j], 1e-12);
  }
}

}  // namespace
}  // namespace barrow
