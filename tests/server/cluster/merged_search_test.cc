#include "server/cluster/merged_search.h"

#include <cmath>
#include <string>
#include <vector>

#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace barrow::cluster {
namespace {

using ::testing::ElementsAre;

struct FoundHit {
  std::string id;
  double distance;
  std::string group;
};

wire::SearchReply::Outcome ShareWith(const std::vector<FoundHit>& hits,
                                     bool certified = true) {
  wire::SearchReply::Outcome outcome;
  outcome.mutable_response()->set_certified(certified);
  for (const FoundHit& found : hits) {
    v1::Hit& hit = *outcome.mutable_response()->add_hits();
    hit.set_id(found.id);
    hit.set_distance(found.distance);
    outcome.add_groups(found.group);
  }
  return outcome;
}

std::vector<std::string> IdsOfHits(const v1::SearchResponse& response) {
  std::vector<std::string> ids;
  for (const v1::Hit& hit : response.hits()) ids.push_back(hit.id());
  return ids;
}

TEST(Leaderboard, AFindThatIsRepeatedCountsOnce) {
  Leaderboard leaders(2);
  leaders.Add("a", 1);
  leaders.Add("a", 1);
  EXPECT_TRUE(std::isinf(leaders.threshold()));
  leaders.Add("b", 3);
  leaders.Add("a", 0.5);
  EXPECT_EQ(leaders.threshold(), 3);
  leaders.Add("c", 2);
  EXPECT_EQ(leaders.threshold(), 2);
}

TEST(MergeOutcomes, TiesGoByIdAcrossShares) {
  std::vector shares = {ShareWith({{"b", 1, "b"}, {"c", 1, "c"}}),
                        ShareWith({{"a", 1, "a"}, {"d", 2, "d"}})};
  v1::SearchResponse response;
  MergeOutcomes(shares, /*offset=*/0, /*k=*/2, response);
  EXPECT_THAT(IdsOfHits(response), ElementsAre("a", "b"));
  EXPECT_TRUE(response.certified());
}

TEST(MergeOutcomes, AnOffsetSkipsGroupsAndNotHits) {
  std::vector shares = {ShareWith({{"a", 1, "x"}, {"c", 3, "y"}}),
                        ShareWith({{"b", 2, "x"}, {"d", 4, "z"}})};
  v1::SearchResponse response;
  MergeOutcomes(shares, /*offset=*/1, /*k=*/1, response);
  EXPECT_THAT(IdsOfHits(response), ElementsAre("c"));
}

TEST(MergeOutcomes, OneShareWithNoCertificateLeavesTheWholeWithNone) {
  std::vector shares = {ShareWith({{"a", 1, "a"}}),
                        ShareWith({}, /*certified=*/false)};
  v1::SearchResponse response;
  MergeOutcomes(shares, /*offset=*/0, /*k=*/1, response);
  EXPECT_FALSE(response.certified());
}

}  // namespace
}  // namespace barrow::cluster
