// What holds for every version of the analyser.

#include "index/encode/analyzer.h"

#include <unicode/uvernum.h>

#include <chrono>
#include <future>

#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "gmock/gmock.h"
#include "index/random.h"
#include "tests/index/encode/analysis.h"

namespace barrow {
namespace {

using testing::HasSubstr;

TEST(AnalyzerTest, AnUnknownLanguageIsRefusedWithTheKnownOnes) {
  EXPECT_THAT(Analyzer::Create({.language = "klingon"}).status().ToString(),
              HasSubstr("french"));
}

TEST(AnalyzerTest, AnUnknownVersionIsRefused) {
  EXPECT_FALSE(Analyzer::Create({.version = 0}).ok());
  EXPECT_FALSE(Analyzer::Create({.version = Analyzer::kVersion + 1}).ok());
}

TEST(AnalyzerTest, NamesTheLoadedIcu) {
  EXPECT_THAT(IcuVersion(), testing::StartsWith(U_ICU_VERSION_SHORT "."));
}

TEST(AnalyzerTest, NamesSnowballByAFingerprint) {
  EXPECT_THAT(SnowballVersion(), testing::MatchesRegex("stems-[0-9a-f]{8}"));
}

class EveryVersionTest : public testing::TestWithParam<int> {};

INSTANTIATE_TEST_SUITE_P(, EveryVersionTest,
                         testing::Range(1, Analyzer::kVersion + 1));

TEST_P(EveryVersionTest, NormalisesAndStems) {
  EXPECT_EQ(TermsOf({.version = GetParam()},
                    "The ＲＵＮＮＩＮＧ dog’s ﬁles, w01 ___"),
            "run dog file w01");
}

TEST_P(EveryVersionTest, FindsWordsInScriptsWithoutSpaces) {
  EXPECT_EQ(TermsOf({.language = "none", .version = GetParam()},
                    "我们喜欢北京 ภาษาไทย Pythonのコード API를"),
            "我们 喜欢 北京 ภาษา ไทย python の コード api 를");
}

TEST_P(EveryVersionTest, GivenStopWordsReplaceTheBuiltInOnes) {
  EXPECT_EQ(TermsOf({.stop_words = std::vector<std::string>{"DOGS"},
                     .stem = false,
                     .version = GetParam()},
                    "The dogs Running"),
            "the running");
}

TEST_P(EveryVersionTest, ImportedWordsAreTriedAsSpeltAndThenInLowerCase) {
  EXPECT_EQ(ImportedTermsOf({.version = GetParam()}, {"Apple", "apple", "pie"},
                            "Apple APPLE Pie Crusts"),
            "Apple apple pie crusts");
}

TEST_P(EveryVersionTest, StopsWhenTheVisitorDeclines) {
  const auto analyzer = Analyzer::Create({.version = GetParam()}).value();
  for (const char* text : {"red-hot iron", "我们喜欢北京 iron"}) {
    int visits = 0;
    const auto decline = [&](absl::string_view, absl::string_view) {
      ++visits;
      return false;
    };
    const auto listed = [](absl::string_view) { return true; };
    ASSERT_TRUE(analyzer->Analyze(text, decline).ok());
    ASSERT_TRUE(analyzer->Analyze(text, listed, decline).ok());
    EXPECT_EQ(visits, 2) << text;
  }
}

TEST_P(EveryVersionTest, TermsOutlastAFullCache) {
  std::string text = "w0";
  for (int i = 1; i < 60'000; ++i) absl::StrAppend(&text, " w", i);
  EXPECT_TRUE(TermsOf({.version = GetParam()}, text) == text);
}

TEST_P(EveryVersionTest, AnyMixOfCharactersGivesWellFormedTerms) {
  const std::vector<std::string> pieces = {
      "a", "n",  "t", "C", "NET", "Name", "1", "é", "İ",      "'",      "’",
      "´", "-",  "_", ".", "::",  "@",    "#", "+", "++",     "&",      "/",
      ",", "\"", "א", "·", "北",  " ",    "s", "l", "\u0301", "\u00AD", "♯"};
  Random random(1);
  for (const char* language : {"english", "french", "irish", "turkish"}) {
    const auto analyzer =
        Analyzer::Create({.language = language, .version = GetParam()}).value();
    std::string text;
    for (int i = 0; i < 30'000; ++i)
      text += pieces[random.Below(pieces.size())];
    const auto check = [](absl::string_view word, absl::string_view term) {
      EXPECT_TRUE(!word.empty() && !term.empty() && IsUtf8(term)) << word;
      return true;
    };
    EXPECT_TRUE(analyzer->Analyze(text, check).ok());
  }
}

// In linear time each of these takes a fraction of a second, and in quadratic
// time many minutes.
class LongInputTest : public EveryVersionTest {
 protected:
  static constexpr int kRepeats = 400'000;

  static void ExpectToFinish(const Analyzer::Options& options,
                             const std::string& text) {
    auto done = std::async([&] { return TermsOf(options, text); });
    EXPECT_EQ(done.wait_for(std::chrono::seconds(60)),
              std::future_status::ready);
    EXPECT_FALSE(done.get().empty());
  }
};

INSTANTIATE_TEST_SUITE_P(, LongInputTest,
                         testing::Range(1, Analyzer::kVersion + 1));

TEST_P(LongInputTest, MarksOfAlternatingClasses) {
  ExpectToFinish({.version = GetParam()},
                 "a" + Repeated("\u0301\u0316", kRepeats));
}

// Case folding removes the soft hyphens, which makes one run of the marks.
TEST_P(LongInputTest, MarksBetweenInvisibleCharacters) {
  ExpectToFinish({.version = GetParam()},
                 "a" + Repeated("\u0301\u0316\u00AD", kRepeats));
}

TEST_P(LongInputTest, MarksInAStopWord) {
  const std::string word = "a" + Repeated("\u0301\u0316", kRepeats);
  ExpectToFinish({.stop_words = std::vector{word}, .version = GetParam()},
                 "dog");
}

TEST_P(LongInputTest, LettersThatTheStemmerReplaces) {
  ExpectToFinish({.language = "german", .version = GetParam()},
                 Repeated("ä", 4 * kRepeats));
}

TEST_P(LongInputTest, ChainsOfJoiners) {
  ExpectToFinish({.language = "french", .version = GetParam()},
                 Repeated("l'", kRepeats / 4) + Repeated("x_y.z-", 30'000) +
                     Repeated("_", kRepeats));
}

}  // namespace
}  // namespace barrow
