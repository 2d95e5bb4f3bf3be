#include "index/trees/tree_gkr_plan.h"

#include "tests/index/trees/leaves.h"
#include "tests/support/reference.h"

namespace barrow {
namespace {

constexpr int kPoints = 15;

TEST(TreeGkrPlanTest, ThePlanIsOptimalUnderTheTreeMetric) {
  for (uint64_t seed = 0; seed < 60; ++seed) {
    const TreePair pair(seed, kPoints, kPoints);
    const double price = 0.2 * static_cast<double>(1 + seed);
    const Plan plan =
        TreeGkrPlan(pair.tree, pair.from.line, pair.to.line, 2 * price).value();
    // Each side has mass 1, and what moves pays neither price.
    long double cost = 2 * price;
    for (const Flow& flow : plan)
      cost += flow.mass * (pair.distances[flow.from][flow.to] - 2 * price);
    const std::vector<long double> prices(kPoints, price);
    ASSERT_NEAR(static_cast<double>(cost),
                ReferenceUnbalancedCost(pair.distances, pair.from.masses,
                                        pair.to.masses, prices, prices),
                1e-9)
        << "seed " << seed;
  }
}

TEST(TreeGkrPlanTest, AHugePriceGivesTheBalancedOptimum) {
  for (uint64_t seed = 0; seed < 12; ++seed) {
    const TreePair pair(seed, kPoints, kPoints);
    const Plan plan =
        TreeGkrPlan(pair.tree, pair.from.line, pair.to.line, 1e30).value();
    long double cost = 0;
    for (const Flow& flow : plan)
      cost += flow.mass * pair.distances[flow.from][flow.to];
    ASSERT_NEAR(static_cast<double>(cost),
                ReferenceCost(pair.distances, pair.from.masses, pair.to.masses),
                1e-9)
        << "seed " << seed;
  }
}

}  // namespace
}  // namespace barrow
