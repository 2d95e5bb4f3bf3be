#include "server/cluster/placement.h"

#include <set>
#include <string>

#include "absl/strings/str_cat.h"
#include "gtest/gtest.h"

namespace barrow::cluster {
namespace {

std::set<std::string> NodesUpTo(int count) {
  std::set<std::string> nodes;
  for (int k = 0; k < count; ++k)
    nodes.insert(absl::StrCat("10.0.0.", k, ":7470"));
  return nodes;
}

Holders Settled(const std::set<std::string>& nodes, int replicas) {
  Holders holders;
  for (const std::string& node : nodes)
    holders[node] = OwnedBy(node, nodes, replicas);
  return holders;
}

TEST(Placement, EachBucketHasAsManyOwnersAsReplicas) {
  const Holders holders = Settled(NodesUpTo(5), 2);
  size_t copies = 0;
  for (const auto& [node, buckets] : holders) copies += buckets.count();
  EXPECT_EQ(copies, 2U * kBuckets);
  EXPECT_EQ(RedundancyOf(holders, 2).fewest, 2);
  EXPECT_EQ(RedundancyOf(holders, 3).missing, kBuckets);
}

TEST(Placement, ANewNodeMovesNoBucketBetweenTheOthers) {
  const Holders after = Settled(NodesUpTo(5), 2);
  for (const auto& [node, before] : Settled(NodesUpTo(4), 2))
    EXPECT_TRUE((after.at(node) & ~before).none());
}

TEST(Placement, BucketsAreKeptUntilTheirNewOwnerHasThem) {
  const Holders wanted = Settled(NodesUpTo(3), 1);
  const std::string& old = wanted.begin()->first;
  const std::string& newcomer = wanted.rbegin()->first;
  Holders live = Settled(NodesUpTo(2), 1);
  live[newcomer] = Buckets();
  EXPECT_EQ(NextHolding(old, live, {}, 1), live[old]);
  live[newcomer] = NextHolding(newcomer, live, {}, 1);
  EXPECT_EQ(live[newcomer], wanted.at(newcomer));
  EXPECT_EQ(NextHolding(old, live, {}, 1), wanted.at(old));
}

TEST(Placement, BucketsOfANodeThatIsAwayMoveOnlyIfNoCopyIsLeft) {
  for (const int replicas : {1, 2}) {
    Holders live = Settled(NodesUpTo(3), replicas);
    const std::string away = live.begin()->first;
    live.erase(away);
    Holders next;
    for (const auto& [node, buckets] : live)
      next[node] = NextHolding(node, live, {away}, replicas);
    EXPECT_EQ(RedundancyOf(next, replicas).fewest, 1);
    EXPECT_EQ(next == live, replicas == 2);
  }
}

TEST(Placement, ARouteGivesEachBucketToOneNodeThatHoldsIt) {
  const Holders holders = Settled(NodesUpTo(4), 2);
  const std::string& shunned = holders.begin()->first;
  const Holders shares = Route(AllBuckets(), holders, {shunned});
  size_t routed = 0;
  Buckets covered;
  for (const auto& [node, share] : shares) {
    EXPECT_TRUE((share & ~holders.at(node)).none());
    routed += share.count();
    covered |= share;
  }
  EXPECT_TRUE(covered.all());
  EXPECT_EQ(routed, covered.count());
  EXPECT_FALSE(shares.contains(shunned));
}

TEST(Placement, AShunnedNodeIsAskedIfNoOtherHasTheBucket) {
  const Holders holders = Settled(NodesUpTo(3), 1);
  EXPECT_EQ(Route(AllBuckets(), holders, {holders.begin()->first}), holders);
}

TEST(Placement, BucketsSurviveTheirStoredForm) {
  const Buckets buckets = Buckets().set(0).set(7).set(100).set(kBuckets - 1);
  EXPECT_EQ(BucketsFrom(ToBytes(buckets)), buckets);
}

}  // namespace
}  // namespace barrow::cluster
