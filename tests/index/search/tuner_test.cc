// Which cascade wins depends on times. These tests hold whichever does.

#include "index/search/tuner.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "gmock/gmock.h"
#include "index/search/cascade.h"
#include "index/search/cascade_predictor.h"
#include "index/search/selection.h"
#include "index/segment/segment_builder.h"
#include "tests/support/world.h"

namespace barrow {
namespace {

using testing::HasSubstr;

constexpr size_t kTunedHits = 3;

absl::Status IgnoreProgress(size_t /*done*/, size_t /*total*/) {
  return absl::OkStatus();
}

// Documents of random terms, with vectors at random, so that no distances tie
// and every estimator makes mistakes.
Snapshot RandomDocuments(int documents, bool free) {
  constexpr int kDimension = 8;
  constexpr int kTerms = 150;
  constexpr size_t kTermsPerDocument = 8;
  Random random(1);
  std::vector<std::vector<float>> vectors(kTerms);
  for (std::vector<float>& vector : vectors)
    vector = RandomCloud(random, 1, kDimension).vectors;
  if (free) vectors.clear();
  const Generation::Facts facts{
      kDimension, !free, documents, 0, {WeightRule::kTf, 20}};
  Snapshot snapshot = SnapshotOfTerms(facts, vectors);

  SegmentBuilder builder(snapshot.rule());
  for (int d = 0; d < documents; ++d) {
    if (free) {
      const Measure cloud = RandomCloud(random, kTermsPerDocument, kDimension);
      builder.Add(std::to_string(d), cloud.bag());
      continue;
    }
    std::set<TermId> drawn;
    while (drawn.size() < kTermsPerDocument) drawn.insert(random.Below(kTerms));
    const std::vector<TermId> terms(drawn.begin(), drawn.end());
    builder.Add(std::to_string(d), snapshot.vocabulary().BagOf(terms));
  }
  snapshot.Append(builder.Finish());
  return snapshot;
}

std::set<uint64_t> PlacesOf(const std::vector<Candidate>& documents) {
  std::set<uint64_t> places;
  for (const Candidate& document : documents) places.insert(document.place());
  return places;
}

// The parameter says whether the documents are free vectors.
class TunerTest : public testing::TestWithParam<bool> {
 protected:
  static constexpr int kDocuments = 120;
  static constexpr size_t kQueries = 20;

  TunerTest() {
    for (const TuningQuery& input : queries_) {
      const TestQuery query(snapshot_, input.measure);
      std::vector<Candidate> solved =
          ScoreAll("exact", query, CandidatesOf(input), runner_.job);
      std::ranges::sort(solved, {}, &Candidate::score);
      solved.resize(kTunedHits);
      neighbours_.push_back(PlacesOf(solved));
    }
  }

  DocSet CandidatesOf(const TuningQuery& input) {
    return Select(snapshot_, {.except = input.except}, runner_.job).value();
  }

  // Runs the cascade on each query, and compares its hits with brute force.
  double RealRecall(const std::string& text) {
    const Cascade cascade = Cascade::Parse(text).value();
    size_t found = 0;
    for (size_t q = 0; q < queries_.size(); ++q) {
      const TestQuery query(snapshot_, queries_[q].measure);
      QueryContext context = query.Context(runner_.job);
      const SearchResult result =
          cascade.Run(context, CandidatesOf(queries_[q]), {kTunedHits}).value();
      for (const Candidate& hit : result.hits)
        found += neighbours_[q].count(hit.place());
    }
    return static_cast<double>(found) / (kTunedHits * kQueries);
  }

  Tuning TuneFor(double recall, size_t k = kTunedHits) {
    return Tune(snapshot_, queries_, k, recall, runner_.job, IgnoreProgress)
        .value();
  }

  Runner runner_{{.threads = 1}};
  const Snapshot snapshot_ = RandomDocuments(kDocuments, GetParam());
  const std::vector<TuningQuery> queries_ = SampleQueries(snapshot_, kQueries);
  std::vector<std::set<uint64_t>> neighbours_;
};

TEST_P(TunerTest, PredictsTheRecallOfReallyRunningACascade) {
  CascadePredictor predictor(snapshot_, kTunedHits, runner_.job);
  for (const TuningQuery& input : queries_) {
    const TestQuery query(snapshot_, input.measure);
    ASSERT_OK(predictor.Observe(query.query, CandidatesOf(input)));
  }
  // A family has at least this many cascades, so each family is checked.
  constexpr int kSpacing = 7;
  int index = 0;
  std::set<double> recalls;
  for (const auto& [cascade, prediction] : predictor.predictions()) {
    ++index;
    if (index % kSpacing != 0) continue;
    const double recall = RealRecall(cascade);
    EXPECT_NEAR(prediction.recall.Mean(), recall, 1e-12) << cascade;
    recalls.insert(recall);
  }
  EXPECT_GE(recalls.size(), 5) << "the cascades are too alike to test anything";
}

TEST_P(TunerTest, TheWinnerMeetsTheTarget) {
  for (const double target : {0.3, 0.6, 0.8}) {
    const std::string winner = TuneFor(target).best.cascade;
    EXPECT_GE(RealRecall(winner), target) << winner;
  }
}

TEST_P(TunerTest, TheFrontierGivesRealRecalls) {
  for (const TunedCascade& point : TuneFor(0.6).frontier)
    EXPECT_NEAR(point.recall, RealRecall(point.cascade), 1e-12)
        << point.cascade;
}

TEST_P(TunerTest, TheFrontierHoldsTheWinnerAndEndsWithCertifiedSearch) {
  const Tuning tuning = TuneFor(0.6);
  ASSERT_EQ(std::ranges::count(tuning.frontier, tuning.best.cascade,
                               &TunedCascade::cascade),
            1);
  EXPECT_EQ(tuning.frontier.back().cascade, "exact");
}

TEST_P(TunerTest, ARecallOfOneGivesCertifiedSearch) {
  EXPECT_EQ(TuneFor(1).best.cascade, "exact");
}

TEST_P(TunerTest, MoreHitsThanDocumentsGiveCertifiedSearch) {
  EXPECT_EQ(TuneFor(0.5, kDocuments + 1).best.cascade, "exact");
}

TEST_P(TunerTest, ProgressCountsUpToItsTotal) {
  size_t calls = 0;
  size_t last_total = 0;
  const auto progress = [&](size_t done, size_t total) {
    ++calls;
    EXPECT_EQ(done, calls);
    last_total = total;
    return absl::OkStatus();
  };
  ASSERT_OK(Tune(snapshot_, queries_, kTunedHits, 0.6, runner_.job, progress)
                .status());
  EXPECT_GT(calls, kQueries);
  EXPECT_EQ(calls, last_total);
}

TEST_P(TunerTest, AnErrorFromProgressEndsTheWork) {
  // While it predicts, and while it times.
  for (const size_t failing : {size_t{1}, kQueries + 1}) {
    size_t last = 0;
    const auto progress = [&](size_t done, size_t /*total*/) {
      last = done;
      return done == failing ? absl::CancelledError("gone") : absl::OkStatus();
    };
    EXPECT_EQ(Tune(snapshot_, queries_, kTunedHits, 0.6, runner_.job, progress)
                  .status(),
              absl::CancelledError("gone"));
    EXPECT_EQ(last, failing);
  }
}

INSTANTIATE_TEST_SUITE_P(Kinds, TunerTest, testing::Bool(),
                         [](const auto& info) {
                           return info.param ? "FreeVectors" : "Terms";
                         });

// Returns the message with which Tune() refuses its arguments.
std::string Refusal(const Snapshot& snapshot,
                    const std::vector<TuningQuery>& queries, double recall) {
  Runner runner;
  const absl::Status status =
      Tune(snapshot, queries, kTunedHits, recall, runner.job, IgnoreProgress)
          .status();
  EXPECT_EQ(status.code(), absl::StatusCode::kInvalidArgument);
  return std::string(status.message());
}

TEST(TunerErrorTest, RefusesARecallOutOfRange) {
  const Snapshot snapshot = RandomDocuments(10, /*free=*/false);
  for (const double recall : {-0.5, 0.0, 1.01, kInfinity, std::nan("")}) {
    EXPECT_THAT(Refusal(snapshot, SampleQueries(snapshot, 2), recall),
                HasSubstr("above 0 and at most 1"));
  }
}

TEST(TunerErrorTest, RefusesToTuneWithoutQueries) {
  EXPECT_THAT(Refusal(RandomDocuments(10, /*free=*/false), {}, 0.9),
              HasSubstr("nothing to tune on"));
}

TEST(TunerErrorTest, RefusesToTuneWithoutDocuments) {
  const Snapshot empty(Generation::Empty({.dimension = 1, .has_terms = false}));
  const TuningQuery query{.measure = Cloud({{1}})};
  EXPECT_THAT(Refusal(empty, {query}, 0.9), HasSubstr("nothing to tune on"));
}

std::vector<uint64_t> SampledPlaces(const Snapshot& snapshot, size_t count) {
  std::vector<uint64_t> places;
  for (const TuningQuery& query : SampleQueries(snapshot, count))
    places.push_back(query.except.value().place());
  return places;
}

TEST(SampleQueriesTest, DrawsTheSameDocumentsEveryTime) {
  const World world(Shape::kRandom, /*free=*/false, 0);
  const std::vector<uint64_t> places = SampledPlaces(world.snapshot(), 10);
  EXPECT_EQ(places.size(), 10);
  EXPECT_EQ(places, SampledPlaces(world.snapshot(), 10));
}

TEST(SampleQueriesTest, DrawsEachLiveDocumentThatHasAPointOnce) {
  const World world(Shape::kRandom, /*free=*/false, 0);
  const Snapshot& snapshot = world.snapshot();
  std::vector<uint64_t> expected;
  for (const Candidate& document : snapshot.ById()) {
    if (snapshot.bag(document).size > 0) expected.push_back(document.place());
  }
  ASSERT_LT(expected.size(), snapshot.size());
  EXPECT_THAT(SampledPlaces(snapshot, snapshot.size()),
              testing::UnorderedElementsAreArray(expected));
}

RecallSample SampleOf(const std::vector<double>& recalls) {
  RecallSample sample;
  for (const double recall : recalls) sample.Add(recall);
  return sample;
}

// With the imagined miss, the mean is 0.99 and its standard error 0.00995.
TEST(RecallSampleTest, APerfectSampleKeepsAMargin) {
  const RecallSample sample = SampleOf(std::vector<double>(99, 1));
  EXPECT_NEAR(sample.LowerConfidenceBound(), 0.99 - 2.5 * 0.00995, 1e-5);
}

TEST(RecallSampleTest, MoreSpreadLowersTheBound) {
  EXPECT_LT(SampleOf({0, 1, 0, 1}).LowerConfidenceBound(),
            SampleOf({0.5, 0.5, 0.5, 0.5}).LowerConfidenceBound());
}

}  // namespace
}  // namespace barrow
