// Holds the metric hybrid, and the options that shape a list of hits, to brute
// force.

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <tuple>

#include "base/status.h"
#include "gmock/gmock.h"
#include "index/kernels/targets.h"
#include "index/search/matrix.h"
#include "index/search/searcher.h"
#include "index/search/selection.h"
#include "index/segment/segment_builder.h"
#include "tests/support/reference.h"
#include "tests/support/world.h"

namespace barrow {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

// A distance, an id and a passage, which sort as hits must.
using RankedHit = std::tuple<double, std::string, uint32_t>;

RankedHit RankedHitOf(const Snapshot& snapshot, const Candidate& c) {
  return {c.score, std::string(snapshot.id(c)), snapshot.passage(c)};
}

// The field "g" of a record. In group 0 it is null or missing, in group 1 a
// string that is a time, and otherwise the group's number.
int GroupOfRecord(uint32_t record) { return static_cast<int>(record % 5); }

// The field "n" is the record's number, and "list" an array in odd records.
void AddTestFields(uint32_t record, AttributeColumns::Builder& columns) {
  const auto field = [&](const char* name) {
    return columns.FieldOf(AttributeColumns::kRoot, name);
  };
  columns.Add(record, field("n"), static_cast<long double>(record));
  const int group = GroupOfRecord(record);
  if (group == 1) {
    columns.Add(record, field("g"), absl::string_view("2024-05-01"));
  } else if (group > 1) {
    columns.Add(record, field("g"), static_cast<long double>(group));
  } else if (record % 2 == 0) {
    columns.Add(record, field("g"), std::monostate());
  }
  if (record % 2 == 1) columns.MarkArray(record, field("list"));
  columns.Add(record, field("list.inner"), true);
}

double PlainCosine(std::span<const float> a, std::span<const float> b) {
  long double dot = 0;
  for (size_t k = 0; k < a.size(); ++k)
    dot += static_cast<long double>(a[k]) * b[k];
  return static_cast<double>(dot);
}

// The definition, by the reference solver. It is given both sides' masses.
double ReferenceHybrid(const Snapshot& snapshot, const Measure& query,
                       const MetricSpec& spec, const Candidate& document) {
  const double weight = query.dense.empty() ? 0 : *spec.dense_weight;
  double words = 1;
  if (!query.counts.empty() && snapshot.bag(document).size > 0) {
    Measure weighed = query;
    Measure held = Measure::CopyOf(snapshot.bag(document));
    snapshot.bag(document).Weigh(
        {WeightRule::kBm25Document, snapshot.rule().average_length},
        held.counts);
    double total = 0;
    for (size_t j = 0; j < query.counts.size(); ++j) {
      weighed.counts[j] = query.counts[j] * query.idf[j];
      total += weighed.counts[j];
      const auto same = std::ranges::find(held.terms, query.terms[j]);
      if (same != held.terms.end())
        held.counts[same - held.terms.begin()] *=
            std::max(query.counts[j], 1.0);
    }
    const CostModel cover{.balance = CostModel::kUnbalanced,
                          .destroy = *spec.destroy,
                          .query_weights = WeightRule::kTf,
                          .document_weights = WeightRule::kTf};
    const Query prepared(weighed, cover, snapshot.rule());
    words = ReferenceDistance(prepared, held.bag()) / (total * *spec.destroy);
  }
  const double cosine = PlainCosine(query.dense, snapshot.dense(document));
  return (1 - weight) * words + weight * (1 - cosine);
}

// One query under one metric, with the distance of every candidate.
struct SolvedQuery {
  SolvedQuery(const Snapshot& snapshot, Measure measure, MetricSpec spec,
              Job& job)
      : snapshot(snapshot), spec(std::move(spec)), job(job) {
    operand.measure = std::move(measure);
    const TestQuery query(snapshot, operand.measure, this->spec);
    const bool is_hybrid = this->spec.name == "hybrid";
    all = Select(snapshot, {.with_dense = is_hybrid}, job)->List();
    const Borrowed<Workspace> workspace;
    for (Candidate& c : all) {
      c.score =
          query.metric->Distance(query.Context(job), c, kInfinity, *workspace)
              .value();
    }
    std::ranges::sort(
        all, {}, [&](const Candidate& c) { return RankedHitOf(snapshot, c); });
    if (this->spec.name == "cover") {
      zero_score = 0;
      for (const double idf : operand.measure.idf)
        zero_score += idf * *this->spec.destroy;
    }
  }

  SearchResult Search(SearchOptions options) const {
    options.metric = spec;
    return Searcher::Create(snapshot, std::move(options))
        ->Search(operand, job)
        .value();
  }

  std::vector<RankedHit> Ranked(std::span<const Candidate> hits) const {
    std::vector<RankedHit> ranked;
    for (const Candidate& c : hits) ranked.push_back(RankedHitOf(snapshot, c));
    return ranked;
  }

  uint32_t RecordOf(const Candidate& c) const {
    return snapshot.segment(c).record(c.document);
  }

  // Brute force. The only filter that it knows is "n >= 2".
  std::vector<RankedHit> Expected(const SearchOptions& options) const {
    std::vector<Candidate> hits;
    std::set<std::string> groups;
    size_t rank = 0;
    for (const Candidate& c : all) {
      if (options.filter.has_value() && RecordOf(c) < 2) continue;
      if (c.score > options.goal.max_distance) continue;
      const std::string group =
          options.group_by == "id" ? std::string(snapshot.id(c))
                                   : std::to_string(GroupOfRecord(RecordOf(c)));
      if (options.group_by.has_value() && !groups.insert(group).second)
        continue;
      if (rank >= options.offset && hits.size() < options.goal.k)
        hits.push_back(c);
      ++rank;
    }
    return Ranked(hits);
  }

  const Snapshot& snapshot;
  const MetricSpec spec;
  Job& job;
  Operand operand;
  std::vector<Candidate> all;  // In the order of hits.
  double zero_score = 1;
};

class HybridTest : public OnEveryTarget {
 protected:
  // Visits queries with words, a dense vector or both, in worlds with passages,
  // ties, deletions and documents that have no point.
  void ForEachQuery(const std::string& metric,
                    absl::FunctionRef<void(const SolvedQuery&)> visit) {
    uint64_t seed = 0;
    for (const Shape shape :
         {Shape::kRandom, Shape::kDuplicated, Shape::kTied, Shape::kClustered,
          Shape::kSkewed, Shape::kAxes}) {
      for (const int dense_dimension : {0, 1, 3, 70}) {
        ++seed;
        SCOPED_TRACE(testing::Message() << metric << ", seed " << seed);
        // The larger segments have postings.
        const bool large = seed % 5 < 2;
        World world(
            shape, /*free=*/false, seed, large ? 150 : 100,
            {seed % 3 != 0, dense_dimension, AddTestFields, large ? 140 : 25});
        Random random(seed);
        MetricSpec spec{.name = metric};
        if (metric != "w1")
          spec.destroy = world.scale() * (0.3 + 1.5 * random.Uniform());
        Measure query = world.RandomQuery();
        if (metric == "hybrid") {
          if (seed % 2 == 0) query.counts.front() = 4;  // A repeated term.
          spec.dense_weight =
              std::array{0.6, 0.6, 0.1, 0.0, 1.0, 0.9}[seed % 6];
          if (dense_dimension > 0 && seed % 7 == 0) query = {};
          if (seed != 10)
            query.dense = RandomUnitVector(dense_dimension, random);
        }
        visit(SolvedQuery(world.snapshot(), query, spec, runner_.job));
        if (HasFatalFailure()) return;
      }
    }
  }

  Runner runner_;
};

TEST_P(HybridTest, FollowsItsDefinition) {
  ForEachQuery("hybrid", [](const SolvedQuery& query) {
    for (const Candidate& c : query.all) {
      ASSERT_NEAR(
          c.score,
          ReferenceHybrid(query.snapshot, query.operand.measure, query.spec, c),
          1e-5);
    }
  });
}

TEST_P(HybridTest, HasBoundsThatAreNeverAboveTheDistance) {
  ForEachQuery("hybrid", [&](const SolvedQuery& query) {
    const TestQuery prepared(query.snapshot, query.operand.measure, query.spec);
    QueryContext context = prepared.Context(runner_.job);
    const SearchPlan& plan = *context.Plan(DocSet::Of(query.all)).value();
    const Borrowed<Workspace> workspace;
    for (const Candidate& exact : query.all) {
      for (const Bound* bound :
           {plan.scan.get(), plan.sieve.get(), plan.refine.get()}) {
        if (bound == nullptr) continue;
        Candidate c = exact;
        ASSERT_EQ(bound->Score({&c, 1}, kInfinity, *workspace),
                  absl::OkStatus());
        ASSERT_LE(c.score, exact.score) << bound->name();
      }
    }
  });
}

TEST_P(HybridTest, FiltersOffsetsAndGroupsEqualBruteForce) {
  for (const char* metric : {"hybrid", "cover", "w1"}) {
    ForEachQuery(metric, [](const SolvedQuery& query) {
      const auto filter = [] { return Filter::Parse("n >= 2").value(); };
      const double tenth = query.all[9].score;
      SearchOptions cases[] = {
          {.goal = {1}},
          {.goal = {7}, .filter = filter()},
          {.goal = {5}, .offset = 6},
          {.goal = {5}, .offset = 1000},
          {.goal = {1000, tenth}, .offset = 2},
          {.goal = {6}, .group_by = "id"},
          {.goal = {1000}, .group_by = "id"},
          {.goal = {2}, .offset = 1, .group_by = "g"},
          {.goal = {10}, .filter = filter(), .group_by = "g"},
          {.goal = {10, tenth}, .group_by = "g"},
          {.goal = {3}, .cascade = "dual:1000,exact:4,exact", .group_by = "g"},
          {.goal = {3}, .fast = query.spec.name != "w1", .offset = 1}};
      for (SearchOptions& options : cases) {
        const std::vector<RankedHit> expected = query.Expected(options);
        SCOPED_TRACE(testing::Message() << "case " << &options - cases);
        const SearchResult result = query.Search(std::move(options));
        ASSERT_EQ(query.Ranked(result.hits), expected);
        ASSERT_TRUE(result.certified);
      }
    });
  }
}

TEST_P(HybridTest, AMinimumScoreKeepsJustTheHitsThatReachIt) {
  for (const char* metric : {"hybrid", "cover"}) {
    ForEachQuery(metric, [](const SolvedQuery& query) {
      const std::vector<double> scores = query.Search({.goal = {1000}}).scores;
      ASSERT_EQ(scores.size(), query.all.size());
      for (size_t k = 0; k < scores.size(); ++k) {
        const double score = 1 - query.all[k].score / query.zero_score;
        ASSERT_NEAR(scores[k], std::max(score, 0.0), 1e-12);
      }
      for (const double least :
           {0.0, scores[4], std::nextafter(scores[4], 1.0), 1.0}) {
        const size_t count = std::ranges::count_if(
            scores, [&](double score) { return score >= least; });
        const SearchResult result =
            query.Search({.goal = {1000}, .min_score = least});
        ASSERT_EQ(query.Ranked(result.hits), query.Expected({.goal = {count}}));
      }
    });
  }
}

TEST_P(HybridTest, EstimatorsKeepTheirGuarantees) {
  ForEachQuery("hybrid", [&](const SolvedQuery& query) {
    const auto row = [&](const char* estimator) {
      return DistanceMatrix::Create(query.snapshot, query.spec,
                                    ParseEstimator(estimator).value())
          ->Row(query.operand.measure, 0, runner_.job)
          .value();
    };
    const std::vector<Candidate> columns = query.snapshot.ById();
    const std::vector<double> exact = row("exact");
    const std::vector<double> lower = row("dual[step=scan]");
    for (size_t k = 0; k < columns.size(); ++k) {
      const auto solved =
          std::ranges::find(query.all, columns[k].place(), &Candidate::place);
      ASSERT_EQ(exact[k],
                solved == query.all.end() ? kInfinity : solved->score);
      ASSERT_LE(lower[k], exact[k]);
    }
  });
}

TEST_P(HybridTest, ACascadeThatDropsDocumentsStillFillsEveryGroup) {
  ForEachQuery("hybrid", [](const SolvedQuery& query) {
    const SearchResult result = query.Search(
        {.goal = {5}, .cascade = "dual[step=scan]:5,exact", .group_by = "g"});
    std::vector<int> groups;
    groups.reserve(result.hits.size());
    for (const Candidate& hit : result.hits)
      groups.push_back(GroupOfRecord(query.RecordOf(hit)));
    ASSERT_THAT(groups, testing::UnorderedElementsAre(0, 1, 2, 3, 4));
    ASSERT_FALSE(result.certified);
  });
}

INSTANTIATE_TEST_SUITE_P(Targets, HybridTest,
                         testing::ValuesIn(VectorTargets()));

// 2,000 documents, with vectors of the default model's size.
class LargeHybridTest : public testing::Test {
 protected:
  LargeHybridTest() {
    Random random(9);
    query_.measure = world_.RandomQuery();
    query_.measure.dense = RandomUnitVector(384, random);
  }

  absl::StatusOr<SearchResult> Search(SearchOptions options) {
    options.metric = {.name = "hybrid", .destroy = world_.scale()};
    ASSIGN_OR_RETURN(const Searcher searcher,
                     Searcher::Create(world_.snapshot(), std::move(options)));
    return searcher.Search(query_, runner_.job);
  }

  // The documents that the scan could not rule out.
  size_t Refined(SearchOptions options) {
    const SearchResult result = Search(std::move(options)).value();
    const auto scan =
        std::ranges::find(result.stages, "scan", &StageReport::name);
    return result.stages.at(scan - result.stages.begin()).kept;
  }

  Runner runner_{{.threads = 1}};
  World world_{Shape::kRandom, false, 4, 2000, {true, 384, AddTestFields}};
  Operand query_;
};

TEST_F(LargeHybridTest, RefinesFewDocuments) {
  EXPECT_LT(Refined({.goal = {10}}), 100);
}

TEST_F(LargeHybridTest, RefinesFewDocumentsThoughThereAreFewerGroupsThanK) {
  EXPECT_LT(Refined({.goal = {10}, .group_by = "g"}), 100);
}

TEST_F(LargeHybridTest, RefusesToGroupByAnArrayOrByAFieldInOne) {
  for (const char* field : {"list", "list.inner"}) {
    EXPECT_THAT(std::string(Search({.group_by = field}).status().message()),
                HasSubstr("has an array"));
  }
}

TEST_F(LargeHybridTest, GroupsByAFieldWhoseArraysAreFilteredOut) {
  const absl::StatusOr<SearchResult> result = Search(
      {.filter = Filter::Parse("n = 0").value(), .group_by = "list.inner"});
  EXPECT_EQ(result.value().hits.size(), 1);
}

TEST_F(LargeHybridTest, WarnsOfAGroupFieldThatNoRecordHas) {
  EXPECT_THAT(
      Searcher::Create(world_.snapshot(), {.group_by = "absent"})->warnings(),
      ElementsAre(HasSubstr("\"absent\"")));
}

TEST(HybridOptionsTest, AreRefusedWithTheirCause) {
  const World world(Shape::kRandom, /*free=*/false, 1);
  const auto error = [&](SearchOptions options) {
    return std::string(Searcher::Create(world.snapshot(), std::move(options))
                           .status()
                           .message());
  };
  EXPECT_THAT(error({.metric = {.name = "hybrid", .dense_weight = 1.5}}),
              HasSubstr("from 0 to 1"));
  EXPECT_THAT(error({.metric = {.name = "hybrid", .destroy = 0}}),
              HasSubstr("destroy price"));
  EXPECT_THAT(error({.metric = {.name = "cover", .dense_weight = 0.5}}),
              HasSubstr("choose hybrid"));
  EXPECT_THAT(error({.min_score = 0.5}), HasSubstr("gives no scores"));
  EXPECT_THAT(error({.metric = {"hybrid"}, .min_score = NAN}),
              HasSubstr("from 0 to 1"));
}

}  // namespace
}  // namespace barrow
