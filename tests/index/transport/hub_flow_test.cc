#include "index/transport/hub_flow.h"

#include <algorithm>
#include <cmath>

#include "tests/support/reference.h"
#include "tests/support/support.h"

namespace barrow {
namespace {

constexpr int kSide = 12;  // Sources, and as many targets.
constexpr int kHubs = 4;

// Each unit goes by way of the hub that is cheapest for its two ends.
double Optimum(const std::vector<double>& costs,
               const std::vector<double>& masses) {
  std::vector routes(kSide, std::vector<long double>(kSide, HUGE_VALL));
  for (int i = 0; i < kSide; ++i) {
    for (int j = 0; j < kSide; ++j) {
      for (int hub = 0; hub < kHubs; ++hub) {
        const long double cost =
            costs[i * kHubs + hub] + costs[(kSide + j) * kHubs + hub];
        routes[i][j] = std::min(routes[i][j], cost);
      }
    }
  }
  return ReferenceCost(routes, {masses.begin(), masses.begin() + kSide},
                       {masses.begin() + kSide, masses.end()});
}

TEST(HubFlowTest, FindsTheOptimumEachTimeTheCostsChange) {
  Runner runner;
  for (uint64_t seed = 0; seed < 30; ++seed) {
    Random random(seed);
    std::vector<double> masses(2 * kSide);
    for (int i = 0; i < kSide; ++i) {
      masses[i] = static_cast<double>(1 + random.Below(9));
      masses[kSide + i] = masses[i];
    }
    HubFlow flows(masses, kSide, kHubs);
    std::vector<double> costs(masses.size() * kHubs);
    for (int round = 0; round < 3; ++round) {
      for (double& cost : costs) cost = random.Uniform();
      ASSERT_TRUE(flows.Solve(costs, runner.job).ok());
      double total = 0;
      for (int arc = 0; arc < std::ssize(costs); ++arc)
        total += costs[arc] * flows.flow(arc / kHubs, arc % kHubs);
      ASSERT_NEAR(total, Optimum(costs, masses), 1e-9) << "seed " << seed;
    }
  }
}

}  // namespace
}  // namespace barrow
