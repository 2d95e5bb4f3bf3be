#include "index/transport/tree_gkr.h"

#include <algorithm>
#include <numeric>

#include "gtest/gtest.h"
#include "index/random.h"
#include "tests/support/reference.h"

namespace barrow {
namespace {

constexpr uint64_t kTrees = 300;

// A small tree with its nodes in random order. By the seed, its numbers are
// whole or not, its prices equal or not, and its edges may have length 0.
struct RandomTree {
  explicit RandomTree(uint64_t seed) {
    Random random(seed);
    const auto draw = [&](int limit) {
      return seed % 2 == 0 ? static_cast<double>(random.Below(limit))
                           : limit * random.Uniform();
    };
    const int n = 1 + static_cast<int>(random.Below(14));
    std::vector<int> label(n);
    std::iota(label.begin(), label.end(), 0);
    for (int v = 1; v < n; ++v) std::swap(label[v], label[random.Below(v + 1)]);
    nodes.resize(n);
    distances.assign(n, std::vector<long double>(n));
    const bool same_prices = seed % 3 == 0;
    for (int v = 0; v < n; ++v) {
      const GkrNode node = {.parent = v == 0 ? -1 : label[random.Below(v)],
                            .length = draw(4) + (seed % 5 == 0 ? 0 : 1),
                            .source = draw(5),
                            .target = draw(5),
                            .destroy = same_prices ? 3 : draw(9),
                            .create = same_prices ? 4 : draw(9)};
      nodes[label[v]] = node;
      for (int u = 0; u < v; ++u) {
        const long double distance =
            distances[label[u]][node.parent] + node.length;
        distances[label[u]][label[v]] = distance;
        distances[label[v]][label[u]] = distance;
      }
    }
  }

  std::vector<long double> Each(double GkrNode::*field) const {
    std::vector<long double> values(nodes.size());
    std::ranges::transform(nodes, values.begin(), field);
    return values;
  }

  double Optimum() const {
    return ReferenceUnbalancedCost(
        distances, Each(&GkrNode::source), Each(&GkrNode::target),
        Each(&GkrNode::destroy), Each(&GkrNode::create));
  }

  // The nodes, with only the masses that `coupling` leaves.
  std::vector<GkrNode> Without(const Plan& coupling) const {
    std::vector<GkrNode> rest = nodes;
    for (const Flow& flow : coupling) {
      rest[flow.from].source -= flow.mass;
      rest[flow.to].target -= flow.mass;
    }
    return rest;
  }

  std::vector<GkrNode> nodes;
  std::vector<std::vector<long double>> distances;
};

TEST(TreeGkrTest, MatchesTheReference) {
  for (uint64_t seed = 0; seed < kTrees; ++seed) {
    const RandomTree tree(seed);
    Plan coupling;
    for (Plan* wanted : {&coupling, static_cast<Plan*>(nullptr)}) {
      ASSERT_NEAR(TreeGkr(tree.nodes, wanted).value(), tree.Optimum(), 1e-9)
          << "seed " << seed;
    }
  }
}

TEST(TreeGkrTest, TheCouplingMovesOnlyMassThatIsThere) {
  for (uint64_t seed = 0; seed < kTrees; ++seed) {
    const RandomTree tree(seed);
    Plan coupling;
    ASSERT_TRUE(TreeGkr(tree.nodes, &coupling).ok());
    for (const GkrNode& node : tree.Without(coupling))
      ASSERT_GE(std::min(node.source, node.target), -1e-9) << "seed " << seed;
  }
}

TEST(TreeGkrTest, TheCouplingCostsTheOptimum) {
  for (uint64_t seed = 0; seed < kTrees; ++seed) {
    const RandomTree tree(seed);
    Plan coupling;
    ASSERT_TRUE(TreeGkr(tree.nodes, &coupling).ok());
    long double cost = 0;
    for (const Flow& flow : coupling)
      cost += flow.mass * tree.distances[flow.from][flow.to];
    for (const GkrNode& node : tree.Without(coupling))
      cost += node.source * node.destroy + node.target * node.create;
    ASSERT_NEAR(static_cast<double>(cost), tree.Optimum(), 1e-9)
        << "seed " << seed;
  }
}

TEST(TreeGkrTest, SolvesAPathOfAMillionNodes) {
  // Every other node has a unit that its neighbour needs.
  std::vector<GkrNode> path(1'000'000);
  for (int v = 0; v < std::ssize(path); ++v) {
    const double source = v % 2;
    path[v] = {v - 1, 1, source, 1 - source, 1e7, 1e7};
  }
  Plan coupling;
  EXPECT_EQ(TreeGkr(path, &coupling).value(), 500'000);
  EXPECT_EQ(coupling.size(), 500'000);
}

TEST(TreeGkrTest, RefusesACycle) {
  EXPECT_TRUE(absl::IsInvalidArgument(
      TreeGkr({{.parent = -1}, {.parent = 2}, {.parent = 1}}).status()));
}

TEST(TreeGkrTest, RefusesAParentThatIsNoNode) {
  EXPECT_TRUE(absl::IsInvalidArgument(
      TreeGkr({{.parent = -1}, {.parent = 2}}).status()));
}

TEST(TreeGkrTest, RefusesANegativeMass) {
  const std::vector<GkrNode> nodes = {{.source = -1}};
  EXPECT_TRUE(absl::IsInvalidArgument(TreeGkr(nodes).status()));
}

}  // namespace
}  // namespace barrow
