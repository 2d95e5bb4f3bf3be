#include "index/segment/doc_set.h"

#include <set>

#include "tests/support/support.h"

namespace barrow {
namespace {

// Runs, dense stretches and sparse ones, over more than one container of a
// bitmap.
class DocSetTest : public testing::Test {
 protected:
  DocSetTest() {
    Random random(1);
    for (const uint32_t segment : {0, 2, 3, 7}) {
      const uint64_t one_in = uint64_t{1} << (2 * segment);
      for (uint32_t document = 0; document < 70'000; ++document) {
        if (random.Below(one_in) == 0) listed_.push_back({segment, document});
      }
    }
    set_ = DocSet::Of(std::vector(listed_.rbegin(), listed_.rend()));
  }

  std::vector<Candidate> listed_;
  DocSet set_;
};

TEST_F(DocSetTest, BlocksGiveEachDocumentOnceWithItsRank) {
  Runner runner;
  std::vector<std::atomic<int>> visits(listed_.size());
  ASSERT_OK(set_.ForEachBlock(
      1000, runner.job, [&](std::span<Candidate> block, size_t rank) {
        EXPECT_EQ(block.front().segment, block.back().segment);
        for (size_t k = 0; k < block.size(); ++k)
          visits[rank + k] +=
              block[k].place() == listed_[rank + k].place() ? 1 : 0;
        return absl::OkStatus();
      }));
  EXPECT_EQ(std::count(visits.begin(), visits.end(), 1), listed_.size());
}

TEST_F(DocSetTest, FindsDocumentsByRank) {
  Random random(2);
  std::set<size_t> chosen = {0, listed_.size() - 2, listed_.size() - 1};
  for (int k = 0; k < 500; ++k) chosen.insert(random.Below(listed_.size()));
  const std::vector<size_t> ranks(chosen.begin(), chosen.end());
  const std::vector<Candidate> found = set_.AtRanks(ranks);
  ASSERT_EQ(found.size(), ranks.size());
  for (size_t k = 0; k < ranks.size(); ++k)
    ASSERT_EQ(found[k].place(), listed_[ranks[k]].place());
}

TEST_F(DocSetTest, ContainsOnlyItsOwn) {
  EXPECT_TRUE(set_.Contains(listed_.back()));
  EXPECT_FALSE(set_.Contains({1, listed_[0].document}));
  EXPECT_FALSE(set_.Contains({0, 70'000}));
}

}  // namespace
}  // namespace barrow
