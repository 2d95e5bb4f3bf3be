#include "index/segment/postings.h"

#include <map>

#include "index/segment/segment_builder.h"
#include "tests/support/world.h"

namespace barrow {
namespace {

// By term, and then by document.
using CountsByTerm = std::map<TermId, std::map<uint32_t, double>>;

CountsByTerm ReadPostings(const Postings& postings,
                          std::span<const TermId> wanted) {
  CountsByTerm counts;
  uint32_t first = 0;
  std::vector<std::span<const Postings::Posting>> lists;
  for (const Postings::Block& block : postings.blocks()) {
    block.Find(wanted, lists);
    for (size_t k = 0; k < wanted.size(); ++k) {
      for (const Postings::Posting posting : lists[k])
        counts[wanted[k]][first + posting.document()] += posting.count();
    }
    first += Postings::kBlockDocuments;
  }
  return counts;
}

TEST(PostingsTest, HoldEachCountOfEachTermInEveryBlock) {
  constexpr TermId kTerms = 5000;
  const Snapshot snapshot =
      SnapshotOfTerms({1, true, 1}, std::vector(kTerms, std::vector<float>{1}));
  Random random(0);
  SegmentBuilder builder(snapshot.rule());
  CountsByTerm stored;
  for (uint32_t d = 0; d < Postings::kBlockDocuments + 300; ++d) {
    const auto rare =
        static_cast<TermId>(10 + random.Below(1 + random.Below(kTerms - 10)));
    const std::vector<TermId> terms = {d % 10, rare};
    const std::vector<double> counts = {
        1, static_cast<double>(1 + random.Below(40))};
    Bag bag = snapshot.vocabulary().BagOf(terms);
    bag.precise_counts = counts.data();
    builder.Add(std::to_string(d), bag);
    for (size_t i = 0; i < terms.size(); ++i) stored[terms[i]][d] = counts[i];
  }
  Snapshot filled = snapshot;
  filled.Append(builder.Finish());
  ASSERT_EQ(filled.parts().size(), 1);

  for (const TermId spacing : {1, 7, 900}) {
    std::vector<TermId> wanted;
    CountsByTerm expected;
    for (TermId term = 0; term < 2 * kTerms; term += spacing) {
      wanted.push_back(term);
      if (stored.contains(term)) expected[term] = stored[term];
    }
    EXPECT_EQ(ReadPostings(filled.parts()[0].segment->postings(), wanted),
              expected);
  }
}

}  // namespace
}  // namespace barrow
