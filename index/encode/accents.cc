#include "index/encode/accents.h"

#include <unicode/normalizer2.h>
#include <unicode/uchar.h>
#include <unicode/uscript.h>

#include <algorithm>
#include <functional>
#include <new>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "base/unicode.h"

namespace barrow::analysis {
namespace {

// An ending is one only after this many letters: not in "fée" or "día".
constexpr size_t kShortestRoot = 2;

// Cutting a shorter stem would merge unrelated words: "ami" and "âme".
constexpr size_t kShortestCutStem = 4;

struct Respelling {
  char32_t letter;
  absl::string_view plain;
};

// Letters that Unicode does not decompose, and Cyrillic ones whose mark is
// optional, unlike that of "й".
constexpr Respelling kRespellings[] = {
    {U'æ', "ae"}, {U'œ', "oe"}, {U'ø', "o"}, {U'đ', "d"}, {U'ð', "d"},
    {U'þ', "th"}, {U'ħ', "h"},  {U'ı', "i"}, {U'ł', "l"}, {U'ŧ', "t"},
    {U'ё', "е"},  {U'ѐ', "е"},  {U'ѝ', "и"},
};

bool IsOptionalMark(char32_t character) {
  constexpr char32_t kTatweel = 0x0640;  // Stretches an Arabic word.
  if (character == kTatweel) return true;
  const auto code = static_cast<UChar32>(character);
  if ((U_GET_GC_MASK(code) & (U_GC_MN_MASK | U_GC_ME_MASK)) == 0) return false;
  switch (ublock_getCode(code)) {
    case UBLOCK_COMBINING_DIACRITICAL_MARKS:
    case UBLOCK_COMBINING_DIACRITICAL_MARKS_EXTENDED:
    case UBLOCK_COMBINING_DIACRITICAL_MARKS_SUPPLEMENT:
    case UBLOCK_COMBINING_HALF_MARKS:
    case UBLOCK_COMBINING_MARKS_FOR_SYMBOLS:
    case UBLOCK_ARABIC:
    case UBLOCK_HEBREW:
      return true;
    default:
      return false;
  }
}

// A Latin or Greek letter without its accents, and any other as it is.
char32_t BaseLetter(char32_t letter) {
  const auto code = static_cast<UChar32>(letter);
  UErrorCode error = U_ZERO_ERROR;
  const UScriptCode script = uscript_getScript(code, &error);
  if (script != USCRIPT_LATIN && script != USCRIPT_GREEK) return letter;
  const icu::Normalizer2* nfd = icu::Normalizer2::getNFDInstance(error);
  if (nfd == nullptr) throw std::bad_alloc();
  icu::UnicodeString parts;
  if (nfd->getDecomposition(code, parts) == 0) return letter;
  return parts.char32At(0);
}

void AppendWithoutAccents(char32_t letter, const Language& language,
                          std::string& out) {
  // Romanian is written with commas or with cedillas. Snowball knows cedillas.
  if (letter == U'ș') letter = U'ş';
  if (letter == U'ț') letter = U'ţ';
  const auto is_own = [&](char32_t code) {
    return language.letters.find(code) != std::u32string_view::npos;
  };
  if (!is_own(letter)) letter = BaseLetter(letter);
  const auto* respelling =
      std::ranges::find(kRespellings, letter, &Respelling::letter);
  if (is_own(letter) || respelling == std::end(kRespellings)) {
    AppendCharacter(letter, out);
  } else {
    absl::StrAppend(&out, respelling->plain);
  }
}

// Without its umlauts, German is written with "ae", "oe" and "ue". The entries
// that change nothing shield the "ue" of "Bauer", "Feuer" and "Quelle".
std::string RestoreUmlauts(absl::string_view word) {
  // Nor is there an umlaut in "Statue" or "Statuen".
  if (absl::EndsWith(word, "ue") || absl::EndsWith(word, "tuen"))
    return std::string(word);
  return absl::StrReplaceAll(word, {{"aue", "aue"},
                                    {"eue", "eue"},
                                    {"que", "que"},
                                    {"ae", "ä"},
                                    {"oe", "ö"},
                                    {"ue", "ü"}});
}

}  // namespace

std::string RemoveAccents(absl::string_view word, const Language& language) {
  if (IsAscii(word)) return std::string(word);
  std::string out;
  for (size_t offset = 0; offset < word.size();) {
    const Character character = CharacterAt(word, offset);
    offset += character.bytes;
    if (!IsOptionalMark(character.code))
      AppendWithoutAccents(character.code, language, out);
  }
  return out;
}

UnaccentedStemmer::UnaccentedStemmer(const std::string& language)
    : language_(LanguageNamed(language)), stemmer_(language) {
  for (const absl::string_view ending :
       absl::StrSplit(language_.accented_endings, ' ', absl::SkipEmpty())) {
    endings_.push_back({RemoveAccents(ending, language_), ending});
  }
  std::ranges::sort(endings_, std::greater(),
                    [](const Ending& ending) { return ending.plain.size(); });
}

std::string UnaccentedStemmer::Stem(absl::string_view word) {
  const std::string accented = RestoreAccents(word);
  std::string stem = RemoveAccents(stemmer_.Stem(accented), language_);
  if (stem.size() >= kShortestCutStem &&
      absl::StrContains(language_.unstable_stem_ends, stem.back())) {
    stem.pop_back();
  }
  return stem;
}

std::string UnaccentedStemmer::RestoreAccents(absl::string_view word) const {
  if (language_.name == "german") return RestoreUmlauts(word);
  for (const Ending& ending : endings_) {
    if (word.size() < ending.plain.size() + kShortestRoot) continue;
    if (!absl::EndsWith(word, ending.plain)) continue;
    word.remove_suffix(ending.plain.size());
    return absl::StrCat(word, ending.accented);
  }
  return std::string(word);
}

}  // namespace barrow::analysis
