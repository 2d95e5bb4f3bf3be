#include "index/transport/segment_sets.h"

#include "gmock/gmock.h"

namespace barrow {
namespace {

using testing::ElementsAre;

class SegmentSetsTest : public testing::Test {
 protected:
  // Segments of length 2, each with its slope as its origin.
  int SetOf(const std::vector<int>& slopes) {
    int set = SegmentSets::kEmpty;
    for (const int slope : slopes)
      set = sets_.Join(set, sets_.Make(slope, 2, slope));
    return set;
  }

  std::vector<double> LengthsByOrigin(int set) {
    std::vector<double> lengths(5);
    sets_.Free(set, &lengths);
    return lengths;
  }

  SegmentSets sets_;
};

TEST_F(SegmentSetsTest, ACutDividesTheSegmentAcrossIt) {
  const auto [left, right] = sets_.SplitAtLength(SetOf({0, 1, 2, 3, 4}), 4.5);
  EXPECT_THAT(LengthsByOrigin(left), ElementsAre(2, 2, 0.5, 0, 0));
  EXPECT_THAT(LengthsByOrigin(right), ElementsAre(0, 0, 1.5, 2, 2));
}

TEST_F(SegmentSetsTest, MergingOrdersBySlope) {
  const int merged = sets_.Merge(SetOf({0, 2, 4}), SetOf({1, 3}));
  EXPECT_THAT(LengthsByOrigin(sets_.SplitAtLength(merged, 6).left),
              ElementsAre(2, 2, 2, 0, 0));
}

TEST_F(SegmentSetsTest, AnAddedSlopeReachesEverySegment) {
  const int set = SetOf({0, 1, 2, 3, 4});
  sets_.AddToSlopes(set, 10);
  const auto halves = sets_.SplitAtSlope(set, 11, /*equal_goes_left=*/true);
  EXPECT_THAT(LengthsByOrigin(halves.left), ElementsAre(2, 2, 0, 0, 0));
}

}  // namespace
}  // namespace barrow
