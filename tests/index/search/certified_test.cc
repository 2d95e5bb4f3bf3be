#include "index/search/certified.h"

#include <set>

#include "index/kernels/targets.h"
#include "index/search/duplicates.h"
#include "index/search/selection.h"
#include "index/transport/exact.h"
#include "tests/support/reference.h"
#include "tests/support/support.h"

namespace barrow {
namespace {

using Hits = std::vector<std::pair<double, std::string>>;

Hits HitsOf(const Snapshot& snapshot, std::span<const Candidate> candidates) {
  Hits hits;
  for (const Candidate& c : candidates)
    hits.emplace_back(c.score, snapshot.id(c));
  return hits;
}

// Solves every document, and holds each solve to the reference and each bound
// to the solve.
void BruteForce(const Snapshot& snapshot, const Query& query, double scale,
                Job& job, std::vector<Candidate>& all) {
  Bounds bounds(snapshot, query, job);
  const Bounds plain(snapshot, query, job);
  ASSERT_OK(bounds.Prepare(all));
  ASSERT_OK(bounds.Scan(all));
  std::vector<Candidate> columns = all;
  ASSERT_OK(bounds.Columns(columns));
  const Borrowed<Workspace> workspace;
  for (Candidate& c : all) {
    const Bag document = snapshot.bag(c);
    const double exact =
        ExactDistance(query, document, kInfinity, *workspace, job).value();
    if (c.document % 4 == 0) {
      ASSERT_NEAR(exact, ReferenceDistance(query, document),
                  1e-6 * exact + 1e-9 * scale);
    }
    ASSERT_EQ(ExactDistance(query, document, exact, *workspace, job).value(),
              exact);
    ASSERT_LE(c.score, exact);
    ASSERT_LE(columns[&c - all.data()].score, exact);
    if (bounds.Settled(c)) {
      ASSERT_EQ(c.score, exact);
    }
    ASSERT_LE(bounds.Columns(document, *workspace).value(), exact);
    ASSERT_LE(bounds.Sinkhorn(document, kInfinity, *workspace).value(), exact);
    ASSERT_LE(plain.Sinkhorn(document, kInfinity, *workspace).value(), exact);
    c.score = exact;
  }
  SortByScore(snapshot, all);
}

using CertifiedTest = OnEveryTarget;

TEST_P(CertifiedTest, EqualsBruteForceAndNoBoundIsTooHigh) {
  Runner runner;
  for (uint64_t seed = 0; seed < 54; ++seed) {
    SCOPED_TRACE(testing::Message() << "seed " << seed);
    const bool free = seed % 27 >= 18;
    World world(static_cast<Shape>(seed % static_cast<int>(Shape::kCount)),
                free, seed);
    const Snapshot& snapshot = world.snapshot();
    const double scale = world.scale();
    ASSERT_GT(snapshot.parts().size(), 1);
    for (const Metric& metric :
         {Metric(), Metric(), Metric{Metric::kGkr, 0.9 * scale, 0.2 * scale},
          Metric{Metric::kGkr, 0.1 * scale, 30 * scale},
          Metric{free ? Metric::kGkr : Metric::kCover,
                 scale * (seed % 2 == 0 ? 1.2 : 0.1)}}) {
      SCOPED_TRACE(metric.name());
      const Query query(world.RandomQuery(), metric, snapshot.rule());
      const std::vector<Candidate> all =
          Select(snapshot, {}, runner.job).value();
      std::vector<Candidate> truth = all;
      ASSERT_NO_FATAL_FAILURE(
          BruteForce(snapshot, query, scale, runner.job, truth));
      for (const SearchGoal goal :
           {SearchGoal{1}, {7}, {1000}, {1000, truth[5].score}}) {
        QueryContext context(snapshot, query, runner.job);
        Hits expected = HitsOf(
            snapshot, std::span(truth).first(std::min(goal.k, truth.size())));
        std::erase_if(expected, [&](const auto& hit) {
          return hit.first > goal.max_distance;
        });
        ASSERT_EQ(
            HitsOf(snapshot, CertifiedSearch(context, all, goal).value().hits),
            expected)
            << "k = " << goal.k;
      }
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Targets, CertifiedTest,
                         testing::ValuesIn(VectorTargets()));

TEST(CertifiedBudgetTest, GivesTheSameHitsWhenTheTableDoesNotFit) {
  World world(Shape::kRandom, false, 5, 200);
  const Query query(world.RandomQuery(), {}, world.snapshot().rule());
  const auto search = [&](const Runtime::Options& options, bool has_rows) {
    Runner runner(options);
    QueryContext context(world.snapshot(), query, runner.job);
    const SearchResult result =
        CertifiedSearch(context,
                        Select(world.snapshot(), {}, runner.job).value(), {5})
            .value();
    EXPECT_EQ(context.bounds.has_rows(), has_rows);
    return HitsOf(world.snapshot(), result.hits);
  };
  EXPECT_EQ(search({.threads = 16, .max_scratch_bytes = 60'000}, false),
            search({}, true));
}

TEST(DuplicatesTest, EqualsBruteForce) {
  Runner runner;
  for (uint64_t seed = 0; seed < 18; ++seed) {
    World world(static_cast<Shape>(seed % static_cast<int>(Shape::kCount)),
                seed % 4 == 3, seed);
    const Snapshot& snapshot = world.snapshot();
    const std::vector<Candidate> all = Select(snapshot, {}, runner.job).value();
    const double limit = seed < 4 ? 0 : 0.4321 * world.scale();
    std::set<std::pair<absl::string_view, absl::string_view>> expected, found;
    for (const Candidate& a : all) {
      const Query query(Measure::CopyOf(snapshot.bag(a)), {}, snapshot.rule());
      for (const Candidate& b : all) {
        if (snapshot.id(a) < snapshot.id(b) &&
            Estimate("exact", snapshot, query, snapshot.bag(b), runner.job) <=
                limit)
          expected.emplace(snapshot.id(a), snapshot.id(b));
      }
    }
    ASSERT_OK(FindDuplicates(
        snapshot, all, limit, runner.job,
        [&](std::span<const DuplicatePair> pairs, size_t) {
          for (const DuplicatePair& pair : pairs)
            EXPECT_TRUE(
                found.emplace(snapshot.id(pair.a), snapshot.id(pair.b)).second);
          return absl::OkStatus();
        }));
    EXPECT_EQ(found, expected) << "seed " << seed;
  }
}

TEST(SnapshotTest, SegmentsMergeAndOlderCopiesKeepTheirDocuments) {
  const World world(Shape::kRandom, false, 1);
  Snapshot snapshot = world.snapshot();
  const size_t before = snapshot.size();
  const std::vector<TermId> terms = {1, 2, 3};
  for (int d = 0; d < 3000; ++d) {
    const std::vector<std::string> id = {"new" + std::to_string(d % 2000)};
    EXPECT_EQ(snapshot.Erase(id), d < 2000 ? 0 : 1);
    Segment::Builder builder(snapshot.rule());
    builder.Add(id[0], "", snapshot.vocabulary().BagOf(terms));
    snapshot.Append(builder);
    ASSERT_LE(snapshot.parts().size(), 24);
  }
  EXPECT_EQ(snapshot.size(), before + 2000);
  EXPECT_EQ(world.snapshot().size(), before);
}

}  // namespace
}  // namespace barrow
