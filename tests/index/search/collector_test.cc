#include "index/search/collector.h"

#include "gmock/gmock.h"
#include "index/segment/segment_builder.h"
#include "tests/support/world.h"

namespace barrow {
namespace {

using testing::ElementsAre;

// The documents 0 to 3 have the ids "d", "c", "b" and "a".
class CollectorTest : public testing::Test {
 protected:
  CollectorTest() {
    SegmentBuilder builder({});
    for (const char* id : {"d", "c", "b", "a"}) builder.Add(id, {});
    snapshot_.Append(builder.Finish());
  }

  static void Offer(Collector& collector, uint32_t document, double score) {
    const Candidate candidate{0, document, score};
    collector.Offer({&candidate, 1});
  }

  std::vector<absl::string_view> IdsOf(Collector& collector) const {
    std::vector<absl::string_view> ids;
    for (const Candidate& hit : collector.TakeHits())
      ids.push_back(snapshot_.id(hit));
    return ids;
  }

  Snapshot snapshot_{Generation::Empty({})};
  NearestCollector two_{snapshot_, 2};
};

TEST_F(CollectorTest, KeepsTheNearestInOrder) {
  Offer(two_, 0, 3);
  Offer(two_, 1, 1);
  Offer(two_, 2, 4);
  Offer(two_, 3, 2);
  EXPECT_THAT(IdsOf(two_), ElementsAre("c", "a"));
}

TEST_F(CollectorTest, TiesGoToTheSmallerId) {
  for (uint32_t document = 0; document < 4; ++document)
    Offer(two_, document, 1);
  EXPECT_THAT(IdsOf(two_), ElementsAre("a", "b"));
}

TEST_F(CollectorTest, TheThresholdIsTheKthDistanceOnceThereAreK) {
  Offer(two_, 0, 5);
  EXPECT_EQ(two_.missing(), 1);
  EXPECT_EQ(two_.threshold(), kInfinity);
  Offer(two_, 1, 7);
  EXPECT_EQ(two_.threshold(), 7);
  Offer(two_, 2, 6);
  EXPECT_EQ(two_.threshold(), 6);
}

TEST_F(CollectorTest, TheMaximumDistanceIsInclusive) {
  NearestCollector collector(snapshot_, 10, 2);
  Offer(collector, 0, 2);
  Offer(collector, 1, 2.001);
  EXPECT_THAT(IdsOf(collector), ElementsAre("d"));
}

TEST_F(CollectorTest, AThresholdFromOutsideDropsEarlierHitsAndNeverRises) {
  Offer(two_, 0, 1);
  Offer(two_, 1, 5);
  two_.LowerThreshold(3);
  two_.LowerThreshold(9);
  EXPECT_EQ(two_.threshold(), 3);
  EXPECT_THAT(IdsOf(two_), ElementsAre("d"));
}

TEST_F(CollectorTest, TwoMergeIntoTheNearestOfBoth) {
  NearestCollector other(snapshot_, 2);
  Offer(two_, 0, 1);
  Offer(two_, 1, 2);
  Offer(other, 2, 2);
  Offer(other, 3, 3);
  two_.Merge(other);
  EXPECT_THAT(IdsOf(two_), ElementsAre("d", "b"));
}

}  // namespace
}  // namespace barrow
