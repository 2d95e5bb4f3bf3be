#include "base/unicode.h"

#include <unicode/normalizer2.h>
#include <unicode/unistr.h>

#include "gtest/gtest.h"
#include "index/random.h"

namespace barrow::analysis {
namespace {

std::string ByIcuAlone(const std::string& text,
                       const icu::Normalizer2* (*form)(UErrorCode&)) {
  UErrorCode error = U_ZERO_ERROR;
  std::string out;
  return form(error)
      ->normalize(icu::UnicodeString::fromUTF8(text), error)
      .toUTF8String(out);
}

// Long runs of marks, with characters that decompose into marks, that folding
// removes or turns into letters, and that compose without being marks.
std::string RandomMarks(Random& random) {
  constexpr std::u32string_view kLetters = U"aeω\u1EC7\u1100\u304B ";
  constexpr std::u32string_view kMarks =
      U"\u0301\u0302\u0316\u0323\u0327\u0334\u0344\u05B0\u0F73\uFF9E\U0001D165";
  constexpr std::u32string_view kRare = U"\u0345\u00AD\u034F\u200D\u1161";
  std::string text;
  for (int i = 0; i < 400; ++i) {
    std::u32string_view choices = kMarks;
    if (random.Below(50) == 0) choices = kRare;
    if (random.Below(80) == 0) choices = kLetters;
    AppendCharacter(choices[random.Below(choices.size())], text);
  }
  return text;
}

TEST(UnicodeTest, LongRunsOfMarksNormaliseAsInIcu) {
  Random random(0);
  for (int i = 0; i < 200; ++i) {
    const std::string text = RandomMarks(random);
    ASSERT_EQ(Nfkc(text), ByIcuAlone(text, icu::Normalizer2::getNFKCInstance));
    ASSERT_EQ(NfkcCasefold(text),
              ByIcuAlone(text, icu::Normalizer2::getNFKCCasefoldInstance));
  }
}

}  // namespace
}  // namespace barrow::analysis
