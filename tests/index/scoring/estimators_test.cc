#include <cmath>

#include "gmock/gmock.h"
#include "tests/support/reference.h"
#include "tests/support/world.h"

namespace barrow {
namespace {

using testing::AllOf;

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

// Calls `check` for each query that the estimator serves, in worlds of each
// shape.
class GuaranteeTest : public testing::TestWithParam<std::string> {
 protected:
  // Returns the number of queries.
  int ForEachQuery(
      bool search,
      const std::function<void(const TestQuery&, double scale)>& check) {
    int count = 0;
    for (uint64_t seed = 0; seed < 18 && !HasFailure(); ++seed) {
      const bool free = seed >= 13;
      World world(static_cast<Shape>(seed % static_cast<int>(Shape::kCount)),
                  free, seed, 30);
      const double scale = world.scale();
      for (const MetricSpec& metric :
           {MetricSpec(), MetricSpec{.p = 2},
            MetricSpec{"gkr", scale, scale / 3},
            MetricSpec{free ? "gkr" : "cover", scale, 0}}) {
        SCOPED_TRACE(testing::Message() << "seed " << seed << ", "
                                        << metric.name << ", p = " << metric.p);
        const TestQuery query(world.snapshot(), world.RandomQuery(), metric);
        if (!named_.CheckServes(*query.metric, !free, search).ok()) continue;
        check(query, scale);
        ++count;
      }
    }
    return count;
  }

  void ExpectGuarantee(const TestQuery& query, const Candidate& scored,
                       double scale) const {
    ASSERT_TRUE(std::isfinite(scored.score));
    const Guarantee guarantee =
        named_.estimator->guarantee(query.query.cost_model());
    if (guarantee == Guarantee::kEstimate) return;
    const double truth =
        ReferenceDistance(query.query, query.snapshot.bag(scored));
    const double slack = 1e-5 * truth + 1e-6 * scale;
    if (guarantee != Guarantee::kUpper) {
      EXPECT_LE(scored.score, truth + slack);
    }
    if (guarantee != Guarantee::kLower) {
      EXPECT_GE(scored.score, truth - slack);
    }
  }

  static constexpr size_t kDocuments = 10;
  Runner runner_;
  const NamedEstimator named_ = ParseEstimator(GetParam()).value();
};

TEST_P(GuaranteeTest, HoldsForAPair) {
  const int queries =
      ForEachQuery(/*search=*/false, [&](const TestQuery& query, double scale) {
        std::vector<Candidate> all = Searchable(query.snapshot).List();
        for (Candidate& c : std::span(all).first(kDocuments)) {
          c.score =
              Estimate(GetParam(), query, query.snapshot.bag(c), runner_.job);
          ExpectGuarantee(query, c, scale);
        }
      });
  EXPECT_GT(queries, 10);
}

TEST_P(GuaranteeTest, HoldsInASearch) {
  const int queries =
      ForEachQuery(/*search=*/true, [&](const TestQuery& query, double scale) {
        const std::vector<Candidate> all = ScoreAll(
            GetParam(), query, Searchable(query.snapshot), runner_.job);
        for (const Candidate& c : std::span(all).first(kDocuments)) {
          // In a search it reads the table, and a pair has none.
          if (named_.kind->name == "dual") {
            ExpectGuarantee(query, c, scale);
            continue;
          }
          const double alone =
              Estimate(GetParam(), query, query.snapshot.bag(c), runner_.job);
          ASSERT_NEAR(c.score, alone, 1e-9 * std::abs(alone));
        }
      });
  EXPECT_GT(queries, 10);
}

INSTANTIATE_TEST_SUITE_P(Estimators, GuaranteeTest,
                         testing::ValuesIn(Variants()));

TEST(EstimatorValuesTest, BoundsMatchHandComputedOnes) {
  const Measure a = Cloud({{0}, {10}});
  const Measure b = Cloud({{1}, {2}, {3}, {12}});
  EXPECT_NEAR(Estimate("mean", a, b), 0.5, 1e-5);
  EXPECT_NEAR(Estimate("rwmd", a, b), 2, 1e-6);
  EXPECT_NEAR(Estimate("act[steps=2]", a, b), 3, 1e-6);
  EXPECT_NEAR(Estimate("projected", a, b), 3, 1e-6);
  EXPECT_NEAR(Estimate("exact", a, b), 3, 1e-9);
}

TEST(EstimatorValuesTest, UnsharedIsTheMassThatHasToLeaveItsTerm) {
  const Snapshot snapshot = SnapshotOfTerms({1, true, 3}, {{0}, {1}, {5}});
  const std::vector<TermId> terms = {0, 1, 2};
  const Bag two = snapshot.vocabulary().BagOf(std::span(terms).last(2));
  const TestQuery three(snapshot,
                        Measure::CopyOf(snapshot.vocabulary().BagOf(terms)));
  Runner runner;
  EXPECT_NEAR(Estimate("unshared", three, two, runner.job), 1.0 / 3, 1e-12);
}

TEST(EstimatorValuesTest, GreedyTakesTheNearestPairAndIsLeftWithTheFarthest) {
  for (const char* name : {"greedy", "sliced-kgreedy"})
    EXPECT_NEAR(Estimate(name, Cloud({{0}, {3}}), Cloud({{2}, {5}})), 3, 1e-6);
}

TEST(EstimatorValuesTest, IctLetsBothSourcesFillTheNearestTarget) {
  EXPECT_NEAR(Estimate("sliced-ict", Cloud({{0}, {3}}), Cloud({{2}, {5}})), 1.5,
              1e-6);
}

TEST(EstimatorValuesTest, SinkhornIsNearTheOptimumAtALargeScale) {
  EXPECT_THAT(
      Estimate("sinkhorn", Cloud({{0}, {9000}}), Cloud({{3000}, {14000}})),
      AllOf(testing::Ge(3999.99), testing::Le(4100)));
}

}  // namespace
}  // namespace barrow
