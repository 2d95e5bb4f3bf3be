#include "index/trees/partition.h"

#include <cmath>
#include <set>

#include "tests/support/support.h"

namespace barrow {
namespace {

constexpr int kAll[] = {0, 1, 2, 3};

// The part of the root that holds each point.
std::vector<uint64_t> Divide(Partition& partition, const Measure& cloud) {
  const Bag points = cloud.bag();
  partition.AddNode(points, kAll);
  std::vector<uint64_t> parts;
  for (const int i : kAll)
    parts.push_back(partition.PartOf(0, points.point(i)));
  return parts;
}

TEST(PartitionTest, AKdTreeCutsTheWidestCoordinate) {
  const auto parts =
      Divide(*MakeKdPartition(0), Cloud({{0, 9}, {1, 0}, {0, 0}, {1, 9}}));
  EXPECT_EQ(parts, (std::vector<uint64_t>{1, 0, 0, 1}));
}

TEST(PartitionTest, AKdTreeDividesPointsWhoseMedianIsTheirLeast) {
  const auto parts = Divide(*MakeKdPartition(0), Cloud({{2}, {2}, {2}, {3}}));
  EXPECT_EQ(parts, (std::vector<uint64_t>{0, 0, 0, 1}));
}

TEST(PartitionTest, AClustertreeKeepsClustersWhole) {
  for (uint64_t seed = 0; seed < 8; ++seed) {
    const auto parts =
        Divide(*MakeClusterPartition(3, seed), Cloud({{0}, {1}, {50}, {-70}}));
    EXPECT_EQ(parts[0], parts[1]);
    EXPECT_EQ(std::set(parts.begin(), parts.end()).size(), 3);
  }
}

TEST(PartitionTest, AQuadtreeSkipsTheCellsThatPartNothing) {
  const Measure cloud = Cloud({{0}, {1e-6F}, {500}, {1000}});
  const Bag points = cloud.bag();
  const auto partition = MakeQuadtreePartition(points, 0);
  partition->AddNode(points, kAll);
  partition->AddNode(points, std::span(kAll).first(2));
  EXPECT_NE(partition->PartOf(1, points.point(0)),
            partition->PartOf(1, points.point(1)));
}

}  // namespace
}  // namespace barrow
