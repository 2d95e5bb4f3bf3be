// A bound that rules nothing out still gives the right hits, so these tests
// count the documents that get past each one.

#include <set>

#include "index/search/certified.h"
#include "index/segment/segment_builder.h"
#include "tests/support/world.h"

namespace barrow {
namespace {

constexpr int kDocuments = 2000;
constexpr int kQueries = 20;
constexpr int kTopics = 20;
constexpr int kTermsPerTopic = 60;
constexpr size_t kHits = 5;

// Documents about topics, as in real text: a topic's terms lie near each other,
// and a document takes most of its terms from one topic.
class Topics {
 public:
  Topics(bool free, int dimension)
      : free_(free), snapshot_(Generation::Empty({})) {
    for (int topic = 0; topic < kTopics; ++topic) {
      const Measure centre = RandomCloud(random_, 1, dimension);
      for (int term = 0; term < kTermsPerTopic; ++term) {
        std::vector<float>& point = points_.emplace_back(centre.vectors);
        for (float& x : point) x += static_cast<float>(0.7 * random_.Normal());
        Normalize(point);
      }
    }
    const Generation::Facts facts{
        dimension, !free, kDocuments, 0, {WeightRule::kTf, 20}};
    snapshot_ = SnapshotOfTerms(facts, free ? decltype(points_)() : points_);
    SegmentBuilder builder(snapshot_.rule());
    for (int d = 0; d < kDocuments; ++d) {
      const Measure measure =
          RandomBag(10 + static_cast<int>(random_.Below(20)));
      builder.Add(
          std::to_string(d),
          free ? measure.bag() : snapshot_.vocabulary().BagOf(measure.terms));
    }
    snapshot_.Append(builder.Finish());
  }

  const Snapshot& snapshot() const { return snapshot_; }

  Measure RandomBag(int size) {
    const uint64_t own = random_.Below(kTopics);
    std::set<TermId> terms;
    while (std::ssize(terms) < size) {
      const uint64_t topic =
          random_.Below(4) == 0 ? random_.Below(kTopics) : own;
      terms.insert(topic * kTermsPerTopic + random_.Below(kTermsPerTopic));
    }
    const std::vector<TermId> listed(terms.begin(), terms.end());
    if (!free_) return Measure::CopyOf(snapshot_.vocabulary().BagOf(listed));
    std::vector<std::vector<float>> points;
    points.reserve(listed.size());
    for (const TermId term : listed) points.push_back(points_[term]);
    return Cloud(points);
  }

 private:
  const bool free_;
  Random random_{1};
  std::vector<std::vector<float>> points_;
  Snapshot snapshot_;
};

struct Case {
  const char* name;
  bool free;
  int dimension;
  MetricSpec metric;
  int query_terms;
  // For a mean query: the most documents that each stage may pass on.
  std::map<std::string, double> most_kept;
  double most_solves;
};

using PruningTest = testing::TestWithParam<Case>;

TEST_P(PruningTest, EachBoundRulesMostDocumentsOut) {
  const Case& test = GetParam();
  Topics topics(test.free, test.dimension);
  Runner runner({.threads = 1});
  const DocSet all = Searchable(topics.snapshot());
  std::map<std::string, double> kept;
  for (int q = 0; q < kQueries; ++q) {
    const TestQuery query(topics.snapshot(), topics.RandomBag(test.query_terms),
                          test.metric);
    QueryContext context = query.Context(runner.job);
    NearestCollector collector(topics.snapshot(), kHits);
    const std::vector<StageReport> stages =
        CertifiedSearch(context, all, collector).value();
    for (const StageReport& stage : stages)
      kept[stage.name] += static_cast<double>(stage.kept) / kQueries;
  }
  for (const auto& [stage, most] : test.most_kept)
    EXPECT_LE(kept.at(stage), most) << stage;
  EXPECT_GE(kept.at("exact"), kHits - 0.01);
  EXPECT_LE(kept.at("exact"), test.most_solves);
}

// Each limit is about 1.4 times the count that the bound reaches, and well
// under the count that the stage before it passes on.
INSTANTIATE_TEST_SUITE_P(
    Plans, PruningTest,
    testing::Values(
        Case{"w1", false, 32, {}, 20, {{"scan", 85}, {"columns", 42}}, 19},
        Case{"gkr", false, 32, {"gkr", 0.6, 0.6}, 20, {{"columns", 43}}, 16},
        Case{"excess", false, 32, {"gkr", 50, 50}, 20, {{"scan", 150}}, 19},
        Case{"cover",
             false,
             32,
             {"cover"},
             4,
             {{"scan", 230}, {"columns", 10}},
             8},
        Case{"centroids", true, 32, {}, 20, {{"scan", 270}}, 11},
        Case{"slices", true, 2, {}, 20, {{"scan", 80}}, 31}),
    [](const auto& info) { return info.param.name; });

}  // namespace
}  // namespace barrow
