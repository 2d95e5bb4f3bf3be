#include "index/search/duplicates.h"

#include <array>
#include <numeric>
#include <set>

#include "gmock/gmock.h"
#include "index/kernels/targets.h"
#include "index/scoring/bounds/pair_filter.h"
#include "index/segment/segment_builder.h"
#include "tests/support/world.h"

namespace barrow {
namespace {

using Pairs = std::multiset<std::pair<absl::string_view, absl::string_view>>;

Pairs ByBruteForce(const Snapshot& snapshot, double limit, Job& job) {
  Pairs pairs;
  const std::vector<Candidate> all = Searchable(snapshot).List();
  for (const Candidate& a : all) {
    const TestQuery query(snapshot, Measure::CopyOf(snapshot.bag(a)));
    for (const Candidate& b : all) {
      if (snapshot.id(a) < snapshot.id(b) &&
          Estimate("exact", query, snapshot.bag(b), job) <= limit)
        pairs.emplace(snapshot.id(a), snapshot.id(b));
    }
  }
  return pairs;
}

// Returns the pairs, and sets `failed` to what is said of those that failed.
Pairs Find(const Snapshot& snapshot, double limit, Job& job,
           absl::Status& failed) {
  Pairs found;
  const auto gather = [&](std::span<const DuplicatePair> pairs, size_t) {
    for (const DuplicatePair& pair : pairs)
      found.emplace(snapshot.id(pair.a), snapshot.id(pair.b));
    return absl::OkStatus();
  };
  failed =
      FindDuplicates(snapshot, Searchable(snapshot).List(), limit, job, gather)
          .value()
          .status();
  return found;
}

using DuplicatesTest = OnEveryTarget;

TEST_P(DuplicatesTest, EqualsBruteForce) {
  constexpr uint64_t kShapes = static_cast<uint64_t>(Shape::kCount);
  Runner runner;
  for (uint64_t seed = 0; seed < 3 * kShapes; ++seed) {
    const World world(static_cast<Shape>(seed % kShapes), seed >= 2 * kShapes,
                      seed);
    const Snapshot& snapshot = world.snapshot();
    const double limit =
        std::array{0.0, 0.4321, 0.8765}[seed % 3] * world.scale();
    absl::Status failed;
    EXPECT_EQ(Find(snapshot, limit, runner.job, failed),
              ByBruteForce(snapshot, limit, runner.job))
        << "seed " << seed;
    EXPECT_EQ(failed, absl::OkStatus());
  }
}

INSTANTIATE_TEST_SUITE_P(Targets, DuplicatesTest,
                         testing::ValuesIn(VectorTargets()));

// Documents that are runs of consecutive terms, named by their first terms.
Snapshot SnapshotOfRuns(TermId terms,
                        const std::vector<std::pair<TermId, TermId>>& runs) {
  constexpr int kDimension = 16;
  Random random(0);
  std::vector<std::vector<float>> vectors(terms);
  for (auto& vector : vectors) vector = RandomUnitVector(kDimension, random);
  Snapshot snapshot =
      SnapshotOfTerms({kDimension, true, std::ssize(runs)}, vectors);
  SegmentBuilder builder(snapshot.rule());
  for (const auto& [first, length] : runs) {
    std::vector<TermId> run(length);
    std::iota(run.begin(), run.end(), first);
    builder.Add(std::to_string(first), snapshot.vocabulary().BagOf(run));
  }
  snapshot.Append(builder.Finish());
  return snapshot;
}

TEST(LargeDuplicatesTest, OnlyWhatTwoDocumentsDoNotShareCountsTowardsTheLimit) {
  Runner runner({.threads = 1, .max_solve_cells = 10'000});
  const Snapshot snapshot = SnapshotOfRuns(1100, {{0, 1000}, {10, 1000}});
  absl::Status failed;
  EXPECT_EQ(Find(snapshot, 0.1, runner.job, failed), (Pairs{{"0", "10"}}));
  EXPECT_EQ(failed, absl::OkStatus());
}

TEST(LargeDuplicatesTest, APairThatFailsIsNamedAndStopsNoOther) {
  Runner runner({.threads = 1, .max_solve_cells = 10'000});
  const Snapshot snapshot = SnapshotOfRuns(
      1300, {{0, 1000}, {10, 1000}, {105, 1000}, {1200, 50}, {1201, 50}});
  absl::Status failed;
  EXPECT_EQ(Find(snapshot, 0.2, runner.job, failed),
            (Pairs{{"0", "10"}, {"10", "105"}, {"1200", "1201"}}));
  EXPECT_TRUE(absl::IsResourceExhausted(failed));
  EXPECT_THAT(failed.message(),
              testing::HasSubstr(R"(but 1 ("0" with "105"))"));
}

TEST(PairFilterTest, FewPairsOfUnrelatedDocumentsSurvive) {
  constexpr TermId kDocuments = 500;
  std::vector<std::pair<TermId, TermId>> runs(kDocuments);
  for (TermId d = 0; d < kDocuments; ++d) runs[d] = {5 * d, 20};
  const Snapshot snapshot = SnapshotOfRuns(5 * kDocuments + 20, runs);
  const std::vector<Candidate> all = Searchable(snapshot).List();
  Runner runner;
  for (const auto make : {MakeIsolationFilter, MakeSignatureFilter}) {
    const std::unique_ptr<PairFilter> filter =
        make(snapshot, all, 0.08, runner.job).value();
    size_t survivors = 0;
    for (uint32_t d = 0; d < kDocuments; ++d)
      survivors += filter->Survivors(d).size();
    EXPECT_LT(survivors, kDocuments);
  }
}

TEST(PairFilterTest, SharingAllOfAPrefixIsNotEnough) {
  // The second document is the rarer half of the first.
  const Snapshot snapshot = SnapshotOfRuns(300, {{100, 200}, {200, 100}});
  const std::vector<Candidate> all = Searchable(snapshot).List();
  Runner runner;
  const std::unique_ptr<PairFilter> filter =
      MakeIsolationFilter(snapshot, all, 0.1, runner.job).value();
  EXPECT_THAT(filter->Survivors(0), testing::IsEmpty());
}

}  // namespace
}  // namespace barrow
