#include "index/encode/model/characters.h"

#include <unicode/uchar.h>

#include <algorithm>
#include <cstdint>

#include "absl/strings/ascii.h"
#include "base/unicode.h"

namespace barrow::model {
namespace {

constexpr char32_t kFirstBeyondAscii = 0x80;

// Hugging Face's table of categories is from this version of Unicode, so later
// characters have none. That also keeps tokens the same under a newer ICU.
constexpr int kUnicodeVersion = 8;

struct CodeRange {
  char32_t first;
  char32_t last;
};

// BERT's blocks of CJK ideographs. Hugging Face starts the sixth 256 late.
constexpr CodeRange kIdeographs[] = {{0x4E00, 0x9FFF},   {0x3400, 0x4DBF},
                                     {0x20000, 0x2A6DF}, {0x2A700, 0x2B73F},
                                     {0x2B740, 0x2B81F}, {0x2B920, 0x2CEAF},
                                     {0xF900, 0xFAFF},   {0x2F800, 0x2FA1F}};

struct Recategorized {
  char32_t code;
  uint32_t earlier_category;
};

// Characters whose category has changed since that version.
constexpr Recategorized kRecategorized[] = {
    {0x166D, U_GC_PO_MASK}, {0x1734, U_GC_MN_MASK}, {0x1885, U_GC_LO_MASK},
    {0x1886, U_GC_LO_MASK}, {0xA9BD, U_GC_MC_MASK}, {0x111C9, U_GC_PO_MASK}};

bool HasCategory(char32_t code, uint32_t categories) {
  for (const Recategorized& known : kRecategorized) {
    if (known.code == code) return (known.earlier_category & categories) != 0;
  }
  const auto icu_code = static_cast<UChar32>(code);
  if ((U_GET_GC_MASK(icu_code) & categories) == 0) return false;
  UVersionInfo age;
  u_charAge(icu_code, age);
  return age[0] <= kUnicodeVersion;
}

}  // namespace

bool IsSpace(char32_t code) {
  return u_isUWhiteSpace(static_cast<UChar32>(code)) != 0;
}

bool IsControl(char32_t code) {
  if (code == '\t' || code == '\n' || code == '\r') return false;
  return HasCategory(code, U_GC_CC_MASK | U_GC_CF_MASK | U_GC_CO_MASK);
}

bool IsPunctuation(char32_t code) {
  if (code < kFirstBeyondAscii) return absl::ascii_ispunct(code);
  return HasCategory(code, U_GC_P_MASK);
}

bool IsNonSpacingMark(char32_t code) { return HasCategory(code, U_GC_MN_MASK); }

bool IsIdeograph(char32_t code) {
  return std::ranges::any_of(kIdeographs, [code](const CodeRange& range) {
    return code >= range.first && code <= range.last;
  });
}

bool IsWordCharacter(char32_t code) {
  const auto icu_code = static_cast<UChar32>(code);
  const uint32_t categories = U_GC_M_MASK | U_GC_ND_MASK | U_GC_PC_MASK;
  return u_isUAlphabetic(icu_code) != 0 ||
         (U_GET_GC_MASK(icu_code) & categories) != 0 ||
         u_hasBinaryProperty(icu_code, UCHAR_JOIN_CONTROL) != 0;
}

absl::string_view WithoutLeadingSpace(absl::string_view text) {
  while (true) {
    const analysis::Character first = analysis::CharacterAt(text, 0);
    if (!IsSpace(first.code)) return text;
    text.remove_prefix(first.bytes);
  }
}

absl::string_view WithoutTrailingSpace(absl::string_view text) {
  while (true) {
    const analysis::Character last =
        analysis::CharacterBefore(text, text.size());
    if (!IsSpace(last.code)) return text;
    text.remove_suffix(last.bytes);
  }
}

}  // namespace barrow::model
