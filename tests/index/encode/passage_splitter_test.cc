#include "index/encode/passage_splitter.h"

#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "base/unicode.h"
#include "gmock/gmock.h"
#include "index/random.h"

namespace barrow {
namespace {

using testing::ElementsAre;

constexpr size_t kAnyNumberOfPassages = 1 << 20;

std::vector<std::string> PassagesOf(
    absl::string_view text, int words,
    const std::vector<SectionStart>& sections = {}) {
  const std::vector<TextSpan> spans =
      SplitIntoPassages(text, sections, {words, kAnyNumberOfPassages}).value();
  std::vector<std::string> passages;
  passages.reserve(spans.size());
  for (const TextSpan& span : spans) passages.emplace_back(span.In(text));
  return passages;
}

std::string TimesOver(absl::string_view piece, int count) {
  std::string text;
  for (int k = 0; k < count; ++k) absl::StrAppend(&text, piece);
  return text;
}

TEST(PassageSplitterTest, AShortTextIsOnePassageWithoutItsMargins) {
  EXPECT_THAT(PassagesOf("\n One.\n\nTwo. \n", 2), ElementsAre("One.\n\nTwo."));
}

TEST(PassageSplitterTest, ABlankTextIsOneEmptyPassage) {
  EXPECT_THAT(PassagesOf("", 5), ElementsAre(""));
  EXPECT_THAT(PassagesOf(" \n\u00a0", 5, {{0}, {1}, {3}}), ElementsAre(""));
}

TEST(PassageSplitterTest, NoPassageCrossesASection) {
  EXPECT_THAT(PassagesOf("é b c d", 100, {{2}, {2}, {6}}),
              ElementsAre("é", "b c", "d"));
}

TEST(PassageSplitterTest, ALoneHeadingGoesWithItsSubsection) {
  EXPECT_THAT(
      PassagesOf("1. Setup\n\nLinux\n\nRun.", 100, {{0, "Setup"}, {10}}),
      ElementsAre("1. Setup\n\nLinux\n\nRun."));
  EXPECT_THAT(PassagesOf("Setup\n\nRead.\n\nLinux", 100, {{0, "Setup"}, {14}}),
              ElementsAre("Setup\n\nRead.", "Linux"));
}

TEST(PassageSplitterTest, CutsBetweenParagraphsBeforeSentences) {
  for (const char* gap : {"\n\n", "\r\n\r\n", "\r\r", "\n \t\n", "\f"}) {
    EXPECT_THAT(
        PassagesOf(absl::StrCat("One two.", gap, "Three four. Five six seven."),
                   6),
        ElementsAre("One two.", "Three four. Five six seven."));
  }
}

TEST(PassageSplitterTest, CutsBetweenSentencesBeforeWrappedLines) {
  for (const char* line : {"\n", "\r\n"}) {
    const std::string second =
        absl::StrCat("Three four", line, "five six seven.");
    EXPECT_THAT(PassagesOf("\"One two!\" " + second, 6),
                ElementsAre("\"One two!\"", second));
  }
}

TEST(PassageSplitterTest, AnAbbreviationEndsNoSentence) {
  EXPECT_THAT(PassagesOf("They left. Ask Dr. Who, e.g. Tom.", 6),
              ElementsAre("They left.", "Ask Dr. Who, e.g. Tom."));
}

TEST(PassageSplitterTest, AHeadingInPlainTextStaysWithWhatFollows) {
  EXPECT_THAT(PassagesOf("One two.\n\nNext part\n\nThree four five six.", 6),
              ElementsAre("One two.", "Next part\n\nThree four five six."));
}

TEST(PassageSplitterTest, ALongSentenceIsDividedEvenly) {
  EXPECT_THAT(PassagesOf("a b c d e f", 5), ElementsAre("a b c", "d e f"));
}

TEST(PassageSplitterTest, LeavesNoScrapAtTheEnd) {
  const std::string ten = "Word " + TimesOver("word ", 8) + "end.";
  EXPECT_THAT(PassagesOf(absl::StrCat(ten, " ", ten, "\n\nBye."), 20),
              ElementsAre(ten, ten + "\n\nBye."));
}

TEST(PassageSplitterTest, CutsChineseBetweenItsSentences) {
  EXPECT_THAT(PassagesOf("今天天气很好。我们去公园散步吧！", 5),
              ElementsAre("今天天气很好。", "我们去公园散步吧！"));
}

TEST(PassageSplitterTest, CutsAnEndlessRunOfCharacters) {
  for (const char* piece : {"x", ".", "\u0301", "ก", "漢"}) {
    const std::vector<std::string> passages =
        PassagesOf(TimesOver(piece, 10'000), 10);
    EXPECT_GT(passages.size(), 10) << piece;
  }
}

TEST(PassageSplitterTest, RefusesATextWithTooManyPassages) {
  EXPECT_EQ(SplitIntoPassages("a b c", {}, {1, 3}).value().size(), 3);
  EXPECT_THAT(
      std::string(SplitIntoPassages("a b c", {}, {1, 2}).status().message()),
      testing::HasSubstr("--max-passages"));
}

TEST(PassageSplitterTest, RandomTextsAreCoveredByShortPassages) {
  const std::vector<std::string> pieces = {" ",  " ",  " ",    "\n",   "\n\n",
                                           ".",  ",",  "word", "Word", "é",
                                           "漢", "。", "😀"};
  Random random(1);
  for (int trial = 0; trial < 300; ++trial) {
    std::string text;
    std::vector<SectionStart> sections;
    for (uint64_t left = random.Below(400); left > 0; --left) {
      if (random.Below(60) == 0)
        sections.push_back(
            {static_cast<uint32_t>(analysis::CountCharacters(text))});
      text += pieces[random.Below(pieces.size())];
    }
    const int most = 1 + static_cast<int>(random.Below(30));
    const std::vector<TextSpan> spans =
        SplitIntoPassages(text, sections, {most, kAnyNumberOfPassages}).value();
    std::string outside;
    size_t covered = 0;
    for (const TextSpan& span : spans) {
      ASSERT_GE(span.start_byte, covered);
      outside += text.substr(covered, span.start_byte - covered);
      covered = span.end_byte;
      ASSERT_EQ(span.start,
                analysis::CountCharacters(text.substr(0, span.start_byte)));
      ASSERT_EQ(span.end,
                analysis::CountCharacters(text.substr(0, span.end_byte)));
      const std::vector<std::string> words = absl::StrSplit(
          span.In(text), absl::ByAnyChar(" \n"), absl::SkipEmpty());
      ASSERT_LE(std::ssize(words), most);
      for (const SectionStart& section : sections)
        ASSERT_FALSE(span.start < section.start && section.start < span.end);
    }
    ASSERT_EQ(absl::StripAsciiWhitespace(outside + text.substr(covered)), "");
  }
}

}  // namespace
}  // namespace barrow
