#include "index/search/searcher.h"

#include "gmock/gmock.h"
#include "index/segment/segment_builder.h"
#include "tests/support/world.h"

namespace barrow {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::Pair;

// The terms "0" to "3" lie on a line, at 0, 1, 3 and 7. Each of the documents
// "a" to "d" is one of them, and has that number as its field n. "e" is empty.
class SearcherTest : public testing::Test {
 protected:
  SearcherTest() {
    SegmentBuilder builder(snapshot_.rule());
    for (TermId term = 0; term < 4; ++term) {
      builder.Add(std::string(1, static_cast<char>('a' + term)),
                  snapshot_.vocabulary().BagOf({&term, 1}),
                  [&](uint32_t document, AttributeColumns::Builder& columns) {
                    columns.Add(document,
                                columns.FieldOf(AttributeColumns::kRoot, "n"),
                                static_cast<long double>(term));
                  });
    }
    builder.Add("e", snapshot_.vocabulary().BagOf({}));
    snapshot_.Append(builder.Finish());
  }

  Operand Term(TermId term) const {
    return {Measure::CopyOf(snapshot_.vocabulary().BagOf({&term, 1})),
            {"word" + std::to_string(term)}};
  }

  SearchResult Search(SearchOptions options, const Operand& query) {
    return Searcher::Create(snapshot_, std::move(options))
        ->Search(query, runner_.job)
        .value();
  }

  std::vector<std::pair<std::string, double>> Hits(SearchOptions options,
                                                   const Operand& query) {
    std::vector<std::pair<std::string, double>> hits;
    for (const Candidate& hit : Search(std::move(options), query).hits)
      hits.emplace_back(snapshot_.id(hit), hit.score);
    return hits;
  }

  std::string ErrorOf(SearchOptions options) const {
    return std::string(
        Searcher::Create(snapshot_, std::move(options)).status().message());
  }

  Runner runner_;
  Snapshot snapshot_ =
      SnapshotOfTerms({.dimension = 1, .documents = 4}, {{0}, {1}, {3}, {7}});
};

TEST_F(SearcherTest, FindsTheNearestAndLeavesOutEmptyDocuments) {
  EXPECT_THAT(Hits({}, Term(2)), ElementsAre(Pair("c", 0), Pair("b", 2),
                                             Pair("a", 3), Pair("d", 4)));
}

TEST_F(SearcherTest, LeavesOutTheDocumentThatTheQueryIs) {
  Operand query = Term(2);
  query.document = snapshot_.Find("c");
  EXPECT_THAT(Hits({.goal = {1}}, query), ElementsAre(Pair("b", 2)));
}

TEST_F(SearcherTest, IdsAndTheFilterLimitTheCandidatesBeforeKAreChosen) {
  EXPECT_THAT(Hits({.goal = {1},
                    .filter = Filter::Parse("n != 0").value(),
                    .ids = {{"a", "d", "d", "absent"}}},
                   Term(0)),
              ElementsAre(Pair("d", 7)));
}

TEST_F(SearcherTest, TheMetricSetsThePrices) {
  EXPECT_THAT(Hits({.goal = {3}, .metric = {"gkr", 1.5, 1}}, Term(0)),
              ElementsAre(Pair("a", 0), Pair("b", 1), Pair("c", 2.5)));
}

TEST_F(SearcherTest, ACascadeIsCertifiedOnlyIfNoEstimateDropsADocument) {
  EXPECT_FALSE(
      Search({.goal = {1}, .cascade = "mean:2,exact"}, Term(0)).certified);
  EXPECT_TRUE(
      Search({.goal = {1}, .cascade = "mean:4,exact"}, Term(0)).certified);
}

TEST_F(SearcherTest, FastModeRunsTheTunedCascadeUnderW1Only) {
  EXPECT_EQ(Search({.fast = true, .tuned_cascade = "rwmd"}, Term(0)).distances,
            Guarantee::kLower);
  EXPECT_TRUE(
      Search({.metric = {"cover"}, .fast = true, .tuned_cascade = "rwmd"},
             Term(0))
          .certified);
}

TEST_F(SearcherTest, ExplainsAHitInItsOwnWords) {
  const Searcher searcher =
      Searcher::Create(snapshot_, {.explain = true}).value();
  const std::vector<ExplainedFlow> flows =
      searcher.Explain(Term(1), Term(3), runner_.job)->flows;
  ASSERT_EQ(flows.size(), 1);
  EXPECT_EQ(std::get<std::string>(flows[0].from), "word1");
  EXPECT_EQ(std::get<std::string>(flows[0].to), "word3");
  EXPECT_EQ(flows[0].mass * flows[0].cost, 6);
}

TEST_F(SearcherTest, WarnsOfAFieldThatNoRecordHas) {
  const Searcher searcher =
      Searcher::Create(snapshot_,
                       {.filter = Filter::Parse("n = 1 OR m = 1").value()})
          .value();
  EXPECT_THAT(searcher.warnings(), ElementsAre(HasSubstr("\"m\"")));
}

TEST_F(SearcherTest, RefusesOptionsThatDoNotSuitEachOther) {
  EXPECT_THAT(ErrorOf({.metric = {"w2"}}), HasSubstr("w1, gkr, cover"));
  EXPECT_THAT(ErrorOf({.metric = {"w1", 1}}), HasSubstr("takes no prices"));
  EXPECT_THAT(ErrorOf({.metric = {"gkr", 1}}), HasSubstr("both prices"));
  EXPECT_THAT(ErrorOf({.metric = {"gkr", -1, 1}}), HasSubstr("not negative"));
  EXPECT_THAT(ErrorOf({.metric = {"cover"}, .cascade = "mean"}),
              HasSubstr("does not serve"));
  EXPECT_THAT(ErrorOf({.cascade = "mean", .explain = true}),
              HasSubstr("no transport plan"));
}

TEST_F(SearcherTest, AFirstFastSearchChargesItsIndexToTheBudget) {
  const int64_t before = runner_.job.cache().bytes();
  Search({.goal = {1}, .cascade = "quadtree:2,exact"}, Term(0));
  EXPECT_GT(runner_.job.cache().bytes(), before);
}

TEST(TreeBuildTest, StopsWhenItsJobIsCancelled) {
  Random random(1);
  const Measure points = RandomCloud(random, 5000, 8);
  Runtime runtime({});
  bool cancelled = false;
  Job job(runtime, {.cancelled = [&] { return cancelled; }});
  cancelled = true;
  EXPECT_TRUE(
      absl::IsCancelled(Tree::Build(points.bag(), {}, 0, job).status()));
}

}  // namespace
}  // namespace barrow
