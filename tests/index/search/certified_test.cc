#include "index/search/certified.h"

#include <atomic>
#include <map>

#include "index/kernels/targets.h"
#include "index/scoring/bounds/sinkhorn_bound.h"
#include "index/search/shared_threshold.h"
#include "index/transport/exact.h"
#include "tests/support/reference.h"
#include "tests/support/world.h"

namespace barrow {
namespace {

using Hits = std::vector<std::pair<double, std::string>>;

Hits HitsOf(const Snapshot& snapshot, std::span<const Candidate> candidates) {
  Hits hits;
  for (const Candidate& c : candidates)
    hits.emplace_back(c.score, snapshot.id(c));
  return hits;
}

// Other shards, which know the final threshold once this one has found `finds`.
class OtherShards final : public SharedThreshold {
 public:
  OtherShards(double last_threshold, size_t finds)
      : last_threshold_(last_threshold), finds_(finds) {}

  double threshold() const override {
    return reported_ >= finds_ ? last_threshold_ : kInfinity;
  }
  void Report(std::span<const Candidate> finds) override {
    reported_ += finds.size();
  }

 private:
  const double last_threshold_;
  const size_t finds_;
  std::atomic<size_t> reported_ = 0;
};

// Calls `check` for random queries under each metric, in worlds of each shape.
class CertifiedTest : public OnEveryTarget {
 protected:
  void ForEachQuery(
      const std::function<void(const TestQuery&, double scale)>& check) {
    constexpr uint64_t kShapes = static_cast<uint64_t>(Shape::kCount);
    for (uint64_t seed = 0;
         seed < worlds_of_each_shape_ * kShapes && !HasFailure(); ++seed) {
      const bool free = seed / kShapes % 3 == 2;
      World world(static_cast<Shape>(seed % kShapes), free, seed, documents_,
                  extras_);
      const double scale = world.scale();
      ASSERT_GT(world.snapshot().parts().size(), 1);
      const double price = scale * (seed % 2 == 0 ? 1.2 : 0.1);
      for (const MetricSpec& metric :
           {MetricSpec(), MetricSpec(),
            MetricSpec{"gkr", 0.9 * scale, 0.2 * scale},
            MetricSpec{"gkr", 0.1 * scale, 30 * scale},
            MetricSpec{free ? "gkr" : "cover", price, 0}}) {
        SCOPED_TRACE(testing::Message()
                     << "seed " << seed << ", " << metric.name);
        check(TestQuery(world.snapshot(), world.RandomQuery(), metric), scale);
      }
    }
  }

  double Solve(const TestQuery& query, const Candidate& c,
               double enough = kInfinity) {
    return ExactDistance(query.query, query.snapshot.bag(c), enough, workspace_,
                         runner_.job)
        .value();
  }

  double BoundOf(const Bound& bound, Candidate c) {
    EXPECT_EQ(bound.Score({&c, 1}, kInfinity, workspace_), absl::OkStatus());
    return c.score;
  }

  void ExpectBruteForceHits(const TestQuery& query) {
    const DocSet all = Searchable(query.snapshot);
    std::vector<Candidate> solved = all.List();
    for (Candidate& c : solved) c.score = Solve(query, c);
    Hits truth = HitsOf(query.snapshot, solved);
    std::ranges::sort(truth);
    for (const SearchGoal goal :
         {SearchGoal{1}, {7}, {1000}, {1000, truth[5].first}}) {
      Hits expected = truth;
      expected.resize(std::min(goal.k, truth.size()));
      std::erase_if(expected, [&](const auto& hit) {
        return hit.first > goal.max_distance;
      });
      QueryContext context = query.Context(runner_.job);
      const SearchResult result = CertifiedSearch(context, all, goal).value();
      ASSERT_EQ(HitsOf(query.snapshot, result.hits), expected)
          << "k = " << goal.k;
    }
    ExpectHitsOfShard(query, truth);
  }

  // However late the others are, a shard gives all the hits that it has.
  void ExpectHitsOfShard(const TestQuery& query, Hits truth) {
    truth.resize(12);
    for (const size_t finds : {0, 3, 1'000'000}) {
      OtherShards others(truth.back().first, finds);
      QueryContext context = query.Context(runner_.job);
      const SearchGoal goal{.k = truth.size(), .shared = &others};
      const SearchResult result =
          CertifiedSearch(context, Searchable(query.snapshot), goal).value();
      ASSERT_EQ(HitsOf(query.snapshot, result.hits), truth) << finds;
    }
  }

  // Makes the worlds fewer, with terms only, and with a segment that is large
  // enough for its postings to be read.
  void UseLargeWorlds() {
    worlds_of_each_shape_ = 2;
    documents_ = 820;
    extras_.segment_documents = 800;
  }

  uint64_t worlds_of_each_shape_ = 6;
  int documents_ = 70;
  WorldExtras extras_;
  Runner runner_;
  Workspace workspace_;
};

TEST_P(CertifiedTest, EachSolveMatchesTheReference) {
  ForEachQuery([&](const TestQuery& query, double scale) {
    for (const Candidate& c : Searchable(query.snapshot).List()) {
      if (c.document % 4 != 0) continue;
      const double exact = Solve(query, c);
      ASSERT_NEAR(exact, ReferenceDistance(query.query, query.snapshot.bag(c)),
                  1e-6 * exact + 1e-9 * scale);
      // A tie with the threshold is not cut short.
      ASSERT_EQ(Solve(query, c, exact), exact);
    }
  });
}

TEST_P(CertifiedTest, NoBoundIsAboveTheDistance) {
  ForEachQuery([&](const TestQuery& query, double) {
    const DocSet all = Searchable(query.snapshot);
    QueryContext context = query.Context(runner_.job);
    const SearchPlan& plan = *context.Plan(all).value();
    const SinkhornBound without_table(context);
    for (const Candidate& c : all.List()) {
      const double exact = Solve(query, c);
      for (const Bound* bound : std::initializer_list<const Bound*>{
               plan.scan.get(), plan.sieve.get(), plan.refine.get(),
               &without_table}) {
        if (bound == nullptr) continue;
        const double value = BoundOf(*bound, c);
        ASSERT_LE(value, exact) << bound->name();
        if (value == plan.settled_score) {
          ASSERT_EQ(value, exact) << bound->name();
        }
      }
    }
  });
}

TEST_P(CertifiedTest, EqualsBruteForce) {
  ForEachQuery(
      [&](const TestQuery& query, double) { ExpectBruteForceHits(query); });
}

TEST_P(CertifiedTest, NoBoundFromPostingsIsAboveTheDistance) {
  UseLargeWorlds();
  std::map<std::string, int> queries;
  ForEachQuery([&](const TestQuery& query, double) {
    const DocSet all = Searchable(query.snapshot);
    QueryContext context = query.Context(runner_.job);
    const SearchPlan& plan = *context.Plan(all).value();
    const uint32_t size = query.snapshot.parts()[0].segment->size();
    if (!plan.scan->ReadsPostings(0, size)) return;
    ++queries[query.metric->name()];
    std::vector<float> bounds(size);
    plan.scan->ScorePostings(0, 0, bounds, workspace_);
    for (const Candidate& c : all.List()) {
      if (c.segment != 0) break;
      if (bounds[c.document] == kSettledBound) {
        ASSERT_EQ(plan.settled_score, Solve(query, c));
      } else {
        ASSERT_LE(bounds[c.document], Solve(query, c));
      }
    }
  });
  EXPECT_GE(queries["w1"], 20);
  EXPECT_GE(queries["cover"], 10);
}

TEST_P(CertifiedTest, EqualsBruteForceThroughPostings) {
  UseLargeWorlds();
  ForEachQuery([&](const TestQuery& query, double) {
    if (query.metric->name() != "gkr") ExpectBruteForceHits(query);
  });
}

INSTANTIATE_TEST_SUITE_P(Targets, CertifiedTest,
                         testing::ValuesIn(VectorTargets()));

// A collection's kind and a metric, whose table or index a small budget denies.
using CertifiedBudgetTest =
    testing::TestWithParam<std::pair<bool, const char*>>;

TEST_P(CertifiedBudgetTest, GivesTheSameHitsWithNoRoomForTablesOrIndexes) {
  const auto [free, metric] = GetParam();
  // Each runtime needs a world of its own, whose values it caches.
  const auto search = [free = free,
                       metric = metric](const Runtime::Options& options) {
    Runner runner(options);
    World world(Shape::kRandom, free, 5, 200);
    const TestQuery query(world.snapshot(), world.RandomQuery(), {metric});
    // What is in use cannot be evicted.
    const CacheOwner owner;
    const size_t share = options.max_scratch_bytes / 4 * 3;
    const Cache::Value hog = runner.job.cache().Insert(
        {&owner, "hog"}, std::make_shared<int>(),
        runner.job.Reserve(options.threads > 1 ? share : 0).value());
    QueryContext context = query.Context(runner.job);
    const DocSet all = Searchable(world.snapshot());
    const SearchResult result =
        CertifiedSearch(context, all, SearchGoal{5}).value();
    if (options.threads > 1) {
      EXPECT_EQ(context.plan()->sieve, nullptr);
      EXPECT_EQ(runner.job.cache().bytes(), share);
    }
    return HitsOf(world.snapshot(), result.hits);
  };
  EXPECT_EQ(search({.threads = 64, .max_scratch_bytes = 200'000}), search({}));
}

INSTANTIATE_TEST_SUITE_P(Plans, CertifiedBudgetTest,
                         testing::Values(std::pair(false, "w1"),
                                         std::pair(false, "cover"),
                                         std::pair(true, "w1")));

}  // namespace
}  // namespace barrow
