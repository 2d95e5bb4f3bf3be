#include "index/search/highlights.h"

#include <tuple>

#include "gmock/gmock.h"

namespace barrow {
namespace {

using testing::ElementsAre;
using Marked = std::tuple<size_t, size_t, std::string>;

std::vector<Marked> MarkedBy(const std::vector<ExplainedFlow>& flows,
                             absl::string_view text,
                             const CostModel& cost_model = {
                                 CostModel::kUnbalanced, 1}) {
  const std::unique_ptr<Analyzer> analyzer =
      Analyzer::Create({.version = Analyzer::kVersion}).value();
  const std::vector<Highlight> highlights =
      FindHighlights(flows, cost_model, *analyzer, text).value();
  std::vector<Marked> marked;
  marked.reserve(highlights.size());
  for (const auto& [start, end, query] : highlights)
    marked.emplace_back(start, end, query);
  return marked;
}

TEST(HighlightsTest, MarkEveryFormOfAWordAndNoPartOfAnother) {
  EXPECT_THAT(MarkedBy({{"auto", "car", 1, 0.5}}, "Cars, a scar, the car's"),
              ElementsAre(Marked(0, 4, "auto"), Marked(18, 21, "auto")));
}

TEST(HighlightsTest, CountCodePointsOfTheTextAsItWasGiven) {
  // An emoji, a ligature, a sign that is dropped, and a combining accent.
  EXPECT_THAT(MarkedBy({{"file", "file", 1, 0}, {"cafe", "café", 1, 0}},
                       "😀 ﬁle™ cafe\u0301!"),
              ElementsAre(Marked(2, 5, "file"), Marked(7, 12, "cafe")));
}

TEST(HighlightsTest, FindWordsInAScriptWithoutSpaces) {
  EXPECT_THAT(MarkedBy({{"東京", "東京", 1, 0}}, "私は東京に行く"),
              ElementsAre(Marked(2, 4, "東京")));
}

TEST(HighlightsTest, MarkThePartOfACompoundUnlessItsWholeMatches) {
  EXPECT_THAT(MarkedBy({{"car", "car", 1, 0}}, "carpet_car"),
              ElementsAre(Marked(7, 10, "car")));
  EXPECT_THAT(MarkedBy({{"csv", "csv", 1, 0}, {"read_csv", "read_csv", 1, 0}},
                       "pd.read_csv"),
              ElementsAre(Marked(3, 11, "read_csv")));
}

TEST(HighlightsTest, GiveAWordToTheNearestQueryWord) {
  EXPECT_THAT(MarkedBy({{"auto", "car", 5, 0.5}, {"car", "car", 1, 0}}, "car"),
              ElementsAre(Marked(0, 3, "car")));
}

TEST(HighlightsTest, LeaveOutAFlowThatSavesLittle) {
  EXPECT_THAT(MarkedBy({{"car", "car", 1, 0},
                        {"car", "auto", 1, 0.2},
                        {"car", "road", 1, 0.8},
                        {std::monostate(), "tree", 1, 0}},
                       "car auto road tree"),
              ElementsAre(Marked(0, 3, "car"), Marked(4, 8, "car")));
}

TEST(HighlightsTest, LeaveOutEvenTheNearestWordIfItIsAlmostAtThePrice) {
  EXPECT_THAT(MarkedBy({{"car", "road", 1, 0.95}}, "road"), ElementsAre());
}

TEST(HighlightsTest, MarkOnlyTheNearestWordWhereAllMassMoves) {
  EXPECT_THAT(MarkedBy({{"car", "tree", 0.9, 3}, {"car", "auto", 0.1, 2}},
                       "tree auto", CostModel()),
              ElementsAre(Marked(5, 9, "car")));
}

}  // namespace
}  // namespace barrow
