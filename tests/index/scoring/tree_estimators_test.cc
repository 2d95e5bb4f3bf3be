// The papers' claims about the estimators that work on a tree.

#include <numeric>

#include "gmock/gmock.h"
#include "tests/support/reference.h"
#include "tests/support/world.h"

namespace barrow {
namespace {

using Costs = std::vector<std::vector<long double>>;

// A query and a document, with the tree distances between their points.
struct TreePair {
  const Snapshot& snapshot;
  const Measure& query;
  Bag document;
  std::string tree_options;
  Costs costs;
};

class TreeClaimsTest : public testing::Test {
 protected:
  void ForEachPair(const std::function<void(const TreePair&)>& check) {
    for (uint64_t seed = 0; seed < 24 && !HasFailure(); ++seed) {
      SCOPED_TRACE(testing::Message() << "seed " << seed);
      World world(static_cast<Shape>(seed % 4), false, seed, 30);
      const Snapshot& snapshot = world.snapshot();
      const char* options =
          std::array{"tree=quad", "tree=kd", "tree=cluster;height=4"}[seed % 3];
      const TreeSpec spec = Options::Parse(options).value().Tree();
      const auto tree =
          snapshot.generation().GetTree(spec, runner_.job).value();
      // More points than one word of Flowtree's bit sets.
      std::vector<TermId> many(80);
      std::iota(many.begin(), many.end(), 20);
      const Measure query =
          seed < 3 ? Measure::CopyOf(snapshot.vocabulary().BagOf(many))
                   : world.RandomQuery();
      const std::vector<Candidate> all = Searchable(snapshot).List();
      for (const Candidate& c : std::span(all).first(8)) {
        const Bag document = snapshot.bag(c);
        check({snapshot, query, document, options,
               CostsOn(*tree, query.bag(), document)});
      }
    }
  }

  static Costs CostsOn(const Tree& tree, const Bag& query,
                       const Bag& document) {
    Costs costs(query.size, std::vector<long double>(document.size));
    for (int j = 0; j < query.size; ++j) {
      for (int i = 0; i < document.size; ++i)
        costs[j][i] = tree.Distance(tree.Key(query, j), tree.Key(document, i));
    }
    return costs;
  }

  static std::vector<long double> Weights(const TreePair& pair, const Bag& bag,
                                          bool unit_mass) {
    std::vector<double> weights;
    const double total = bag.Weigh(pair.snapshot.rule(), weights);
    for (double& weight : weights) weight /= unit_mass ? total : 1;
    return {weights.begin(), weights.end()};
  }

  static double OptimumOnTree(const TreePair& pair) {
    return static_cast<double>(
        ReferenceCost(pair.costs, Weights(pair, pair.query.bag(), true),
                      Weights(pair, pair.document, true)));
  }

  Runner runner_;
};

TEST_F(TreeClaimsTest, QuadtreeGivesTheOptimumOnTheTree) {
  ForEachPair([&](const TreePair& pair) {
    EXPECT_NEAR(Estimate("quadtree[" + pair.tree_options + "]",
                         TestQuery(pair.snapshot, pair.query), pair.document,
                         runner_.job),
                OptimumOnTree(pair), 1e-5);
  });
}

TEST_F(TreeClaimsTest, ThePlansOfFlowtreeAndLongKGreedyAreOptimalOnTheTree) {
  ForEachPair([&](const TreePair& pair) {
    for (const std::string name : {"flowtree[", "kgreedy[k=200;"}) {
      Plan plan;
      Estimate(name + pair.tree_options + "]",
               TestQuery(pair.snapshot, pair.query), pair.document, runner_.job,
               &plan);
      long double cost = 0;
      std::vector<double> received(pair.document.size);
      for (const Flow& flow : plan) {
        cost += flow.mass * pair.costs[flow.from][flow.to];
        received[flow.to] += flow.mass;
      }
      EXPECT_NEAR(static_cast<double>(cost), OptimumOnTree(pair), 1e-9) << name;
      EXPECT_THAT(received,
                  testing::Pointwise(testing::DoubleNear(1e-12),
                                     Weights(pair, pair.document, true)))
          << name;
    }
  });
}

TEST_F(TreeClaimsTest, TreeGkrGivesTheUnbalancedOptimumOnTheTree) {
  ForEachPair([&](const TreePair& pair) {
    const auto optimum = static_cast<double>(ReferenceUnbalancedCost(
        pair.costs, Weights(pair, pair.query.bag(), false),
        Weights(pair, pair.document, false),
        std::vector<long double>(pair.costs.size(), 1.5),
        std::vector<long double>(pair.document.size, 0.5)));
    const TestQuery query(pair.snapshot, pair.query, {"gkr", 1.5, 0.5});
    EXPECT_NEAR(Estimate("tree-gkr[" + pair.tree_options + "]", query,
                         pair.document, runner_.job),
                optimum, 1e-8);
  });
}

// Backurs et al., section 3.2. The collection is every subset of ten points, so
// the planted one is lost exactly when swapping a single point is no worse.
double PlantedSuccess(const std::string& estimator, int ground) {
  constexpr int kDimension = 10;
  constexpr int kSupport = 10;
  constexpr int kTrials = 40;
  Runner runner;
  int successes = 0;
  for (uint64_t seed = 0; seed < kTrials; ++seed) {
    Random random(seed);
    std::vector<std::vector<float>> points;
    for (int t = 0; t < ground; ++t) {
      points.push_back(RandomCloud(random, 1, kDimension).vectors);
      Normalize(points.back());
    }
    // As in the paper, the tree is built over the query's points too.
    std::vector<TermId> planted, moved;
    for (int k = 0; k < kSupport; ++k) {
      std::vector<float> point = points[k];
      for (float& x : point) x += static_cast<float>(0.015 * random.Normal());
      points.push_back(point);
      planted.push_back(k);
      moved.push_back(ground + k);
    }
    const Snapshot snapshot = SnapshotOfTerms(
        {.dimension = kDimension, .documents = 2, .seed = seed}, points);
    const Vocabulary& vocabulary = snapshot.vocabulary();
    const TestQuery query(snapshot, Measure::CopyOf(vocabulary.BagOf(moved)));
    QueryContext context = query.Context(runner.job);
    const auto scorer =
        ParseEstimator(estimator).value().estimator->Prepare(context).value();
    const Borrowed<Workspace> workspace;
    const double own =
        scorer->Score(vocabulary.BagOf(planted), *workspace).value();
    bool best = true;
    for (int swap = 0; best && swap < kSupport * (ground - kSupport); ++swap) {
      std::vector<TermId> other = planted;
      other[swap % kSupport] = kSupport + swap / kSupport;
      best = scorer->Score(vocabulary.BagOf(other), *workspace).value() >
             own * (1 + 1e-6);
    }
    successes += best ? 1 : 0;
  }
  return static_cast<double>(successes) / kTrials;
}

TEST(PlantedTest, QuadtreeDegradesAsTheGroundSetGrowsAndFlowtreeDoesNot) {
  // Flowtree's success has a floor that does not depend on the ground set: the
  // chance that the tree gives the planted matching. Quadtree's falls to
  // nothing.
  const double flowtree = PlantedSuccess("flowtree", 3000);
  const double quadtree = PlantedSuccess("quadtree", 3000);
  EXPECT_GE(flowtree, PlantedSuccess("flowtree", 300) - 0.1);
  EXPECT_GE(flowtree, 0.7);
  EXPECT_LE(quadtree, PlantedSuccess("quadtree", 30) - 0.2);
  EXPECT_LE(quadtree, flowtree - 0.5);
}

}  // namespace
}  // namespace barrow
