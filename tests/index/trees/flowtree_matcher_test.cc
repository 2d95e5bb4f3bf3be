#include "index/trees/flowtree_matcher.h"

#include "tests/index/trees/leaves.h"
#include "tests/support/reference.h"

namespace barrow {
namespace {

// Some fill a word of the matcher's bitmaps, or cross into the next.
constexpr int kSourceCounts[] = {1, 7, 64, 65, 130};

Plan Match(const TreePair& pair) {
  // What an earlier use left there must not matter.
  std::vector<uint64_t> scratch(5000, ~uint64_t{0});
  Plan plan;
  FlowtreeMatcher(pair.tree, pair.from.line).Match(pair.to.line, scratch, plan);
  return plan;
}

TEST(FlowtreeMatcherTest, ThePlanIsOptimalUnderTheTreeMetric) {
  for (uint64_t seed = 0; seed < 30; ++seed) {
    const TreePair pair(seed, kSourceCounts[seed % 5], 20);
    long double cost = 0;
    for (const Flow& flow : Match(pair))
      cost += flow.mass * pair.distances[flow.from][flow.to];
    ASSERT_NEAR(static_cast<double>(cost),
                ReferenceCost(pair.distances, pair.from.masses, pair.to.masses),
                1e-9)
        << "seed " << seed;
  }
}

TEST(FlowtreeMatcherTest, ThePlanMovesAllMass) {
  for (uint64_t seed = 0; seed < 30; ++seed) {
    TreePair pair(seed, kSourceCounts[seed % 5], 90);
    for (const Flow& flow : Match(pair)) {
      pair.from.masses[flow.from] -= flow.mass;
      pair.to.masses[flow.to] -= flow.mass;
    }
    for (const Leaves* side : {&pair.from, &pair.to}) {
      for (const long double left : side->masses)
        ASSERT_NEAR(static_cast<double>(left), 0, 1e-12) << "seed " << seed;
    }
  }
}

}  // namespace
}  // namespace barrow
