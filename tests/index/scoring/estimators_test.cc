#include <cmath>
#include <numeric>

#include "gmock/gmock.h"
#include "index/search/cascade.h"
#include "index/search/selection.h"
#include "tests/support/reference.h"
#include "tests/support/support.h"

namespace barrow {
namespace {

using testing::AllOf;
using testing::HasSubstr;

std::vector<std::string> Variants() {
  std::vector<std::string> names = {"kgreedy[k=0]",
                                    "kgreedy[k=5;tree=cluster;height=2]",
                                    "act[steps=4]",
                                    "sinkhorn[steps=1]",
                                    "sinkhorn[steps=40]",
                                    "sliced-kgreedy[projections=4;k=2]",
                                    "transshipment[kappa=3;threshold=5]",
                                    "dual[step=scan]",
                                    "dual[step=columns]"};
  for (const EstimatorKind& kind : EstimatorKinds()) {
    names.emplace_back(kind.name);
    for (const char* tree : {"[tree=kd]", "[tree=cluster]"}) {
      if (kind.needs == EstimatorKind::kTree)
        names.push_back(std::string(kind.name) + tree);
    }
  }
  return names;
}

using GuaranteeTest = testing::TestWithParam<std::string>;

TEST_P(GuaranteeTest, HoldsForPairsAndInSearch) {
  const NamedEstimator named = ParseEstimator(GetParam()).value();
  Runner runner;
  int checked = 0;
  for (uint64_t seed = 0; seed < 18; ++seed) {
    const bool free = seed >= 13;
    World world(static_cast<Shape>(seed % static_cast<int>(Shape::kCount)),
                free, seed, 30);
    const Snapshot& snapshot = world.snapshot();
    for (const Metric& metric :
         {Metric(), Metric{.p = 2},
          Metric{Metric::kGkr, world.scale(), world.scale() / 3},
          Metric{free ? Metric::kGkr : Metric::kCover, world.scale()}}) {
      if (!named.CheckServes(metric, free, false).ok()) continue;
      SCOPED_TRACE(testing::Message() << "seed " << seed << ", "
                                      << metric.name() << ", p = " << metric.p);
      const Query query(world.RandomQuery(), metric, snapshot.rule());
      const Guarantee guarantee = named.estimator->guarantee(metric);
      std::vector<Candidate> all = Select(snapshot, {}, runner.job).value();
      const bool searches = named.CheckServes(metric, free, true).ok();
      QueryContext context(snapshot, query, runner.job);
      ASSERT_OK(searches ? named.estimator->Prepare(context)->ScoreAll(all)
                         : absl::OkStatus());
      for (const Candidate& c : std::span(all).first(10)) {
        const double truth = ReferenceDistance(query, snapshot.bag(c));
        const double alone =
            Estimate(GetParam(), snapshot, query, snapshot.bag(c), runner.job);
        const double slack = 1e-5 * truth + 1e-6 * world.scale();
        for (const double value : {alone, searches ? c.score : alone}) {
          ASSERT_TRUE(std::isfinite(value));
          ASSERT_LE(value, guarantee == Guarantee::kLower ||
                                   guarantee == Guarantee::kExact
                               ? truth + slack
                               : kInfinity);
          ASSERT_GE(value, guarantee == Guarantee::kUpper ||
                                   guarantee == Guarantee::kExact
                               ? truth - slack
                               : -kInfinity);
        }
        if (searches && named.kind->name != "dual") {
          ASSERT_NEAR(c.score, alone, 1e-9 * std::abs(alone));
        }
        ++checked;
      }
    }
  }
  EXPECT_GT(checked, 100);
}

INSTANTIATE_TEST_SUITE_P(Estimators, GuaranteeTest,
                         testing::ValuesIn(Variants()));

TEST(TreeClaimsTest,
     FlowtreeAndLongKGreedyAreOptimalOnTheTreeWhoseCostQuadtreeGives) {
  Runner runner;
  for (uint64_t seed = 0; seed < 24; ++seed) {
    World world(static_cast<Shape>(seed % 4), false, seed, 30);
    const Snapshot& snapshot = world.snapshot();
    const std::string options =
        std::array{"tree=quad", "tree=kd", "tree=cluster;height=4"}[seed % 3];
    const auto tree = snapshot.generation().GetTree(
        Options::Parse(options).value().Tree(), snapshot.vocabulary());
    // More points than one word of Flowtree's bit sets.
    std::vector<TermId> many(80);
    std::iota(many.begin(), many.end(), 20);
    const Measure measure =
        seed < 3 ? Measure::CopyOf(snapshot.vocabulary().BagOf(many))
                 : world.RandomQuery();
    const Query query(measure, {}, snapshot.rule());
    const Query unbalanced(measure, {Metric::kGkr, 1.5, 0.5}, snapshot.rule());
    const std::vector<Candidate> all = Select(snapshot, {}, runner.job).value();
    for (const Candidate& c : std::span(all).first(8)) {
      SCOPED_TRACE(testing::Message() << "seed " << seed);
      const Bag document = snapshot.bag(c);
      std::vector costs(query.size(), std::vector<long double>(document.size));
      for (int j = 0; j < query.size(); ++j) {
        for (int i = 0; i < document.size; ++i)
          costs[j][i] =
              tree->Distance(tree->Key(query.bag(), j), tree->Key(document, i));
      }
      std::vector<double> weights;
      const double total = document.Weigh(snapshot.rule(), weights);
      const double priced = ReferenceUnbalancedCost(
          costs, {query.weights().begin(), query.weights().end()},
          {weights.begin(), weights.end()},
          std::vector<long double>(query.size(), 1.5),
          std::vector<long double>(document.size, 0.5));
      EXPECT_NEAR(Estimate("tree-gkr[" + options + "]", snapshot, unbalanced,
                           document, runner.job),
                  priced, 1e-8);
      for (double& weight : weights) weight /= total;
      const double optimum =
          ReferenceCost(costs, {query.masses().begin(), query.masses().end()},
                        {weights.begin(), weights.end()});
      EXPECT_NEAR(Estimate("quadtree[" + options + "]", snapshot, query,
                           document, runner.job),
                  optimum, 1e-5);
      for (const std::string name : {"flowtree[", "kgreedy[k=200;"}) {
        Plan plan;
        Estimate(name + options + "]", snapshot, query, document, runner.job,
                 &plan);
        long double cost = 0;
        std::vector<double> received(document.size);
        for (const Flow& flow : plan) {
          cost += flow.mass * costs[flow.from][flow.to];
          received[flow.to] += flow.mass;
        }
        EXPECT_NEAR(static_cast<double>(cost), optimum, 1e-9) << name;
        EXPECT_THAT(received,
                    testing::Pointwise(testing::DoubleNear(1e-12), weights))
            << name;
      }
    }
  }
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
    Vocabulary vocabulary(kDimension);
    for (int t = 0; t < ground; ++t) {
      Measure point = RandomCloud(random, 1, kDimension);
      Normalize(point.vectors);
      vocabulary.Add(point.vectors, 1);
    }
    std::vector<TermId> planted(kSupport);
    std::iota(planted.begin(), planted.end(), 0);
    Measure moved = Measure::CopyOf(vocabulary.BagOf(planted));
    for (float& x : moved.vectors)
      x += static_cast<float>(0.015 * random.Normal());
    // As in the paper, the tree is built over the query's points too.
    for (int k = 0; k < kSupport; ++k)
      moved.terms[k] = vocabulary.Add({moved.bag().point(k), kDimension}, 1);
    const Snapshot snapshot(std::make_shared<Generation>(
                                Generation::Facts{.seed = seed}, vocabulary,
                                std::vector<uint32_t>(vocabulary.size(), 1)),
                            vocabulary, false);
    const Query query(moved, {}, {});
    QueryContext context(snapshot, query, runner.job);
    const auto scorer =
        ParseEstimator(estimator).value().estimator->Prepare(context);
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

TEST(TreeClaimsTest, QuadtreeDegradesAsTheGroundSetGrowsAndFlowtreeDoesNot) {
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

TEST(EstimatorValuesTest, MatchHandComputedOnes) {
  const Measure a = Cloud({{0}, {10}});
  const Measure b = Cloud({{1}, {2}, {3}, {12}});
  EXPECT_NEAR(Estimate("mean", a, b), 0.5, 1e-5);
  EXPECT_NEAR(Estimate("rwmd", a, b), 2, 1e-6);
  EXPECT_NEAR(Estimate("act[steps=2]", a, b), 3, 1e-6);
  EXPECT_NEAR(Estimate("exact", a, b), 3, 1e-9);
  EXPECT_NEAR(Estimate("projected", a, b), 3, 1e-6);
  // Greedy takes the pair at distance 1 and is left with the one at 5.
  for (const char* name : {"greedy", "sliced-kgreedy"})
    EXPECT_NEAR(Estimate(name, Cloud({{0}, {3}}), Cloud({{2}, {5}})), 3, 1e-6);
  // Both sources fill the target at 2.
  EXPECT_NEAR(Estimate("sliced-ict", Cloud({{0}, {3}}), Cloud({{2}, {5}})), 1.5,
              1e-6);
  EXPECT_THAT(
      Estimate("sinkhorn", Cloud({{0}, {9000}}), Cloud({{3000}, {14000}})),
      AllOf(testing::Ge(3999.99), testing::Le(4100)));
}

TEST(CascadeTest, MistakesListWhatIsValid) {
  const auto error = [](const char* spec) {
    return std::string(Cascade::Parse(spec).status().message());
  };
  EXPECT_THAT(error("quadtre:5"),
              AllOf(HasSubstr("quadtre"), HasSubstr("flowtree"),
                    HasSubstr("sliced-ict")));
  EXPECT_THAT(error("kgreedy[n=1]"), HasSubstr("k, tree, height"));
  EXPECT_THAT(error("flowtree[tree=oak]"), HasSubstr("quad, kd, cluster"));
  EXPECT_THAT(error("sinkhorn[steps=0]"), HasSubstr("from 1"));
  EXPECT_THAT(error("mean:many"), HasSubstr("number"));
  EXPECT_THAT(error("mean[,exact"), HasSubstr("bracket"));
}

}  // namespace
}  // namespace barrow
