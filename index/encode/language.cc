#include "index/encode/language.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "base/unicode.h"

namespace barrow::analysis {
namespace {

constexpr Language kGeneral;

constexpr Language kLanguages[] = {
    {.name = "basque", .letters = U"ñ"},
    {.name = "catalan",
     .elisions = "d l m n s t",
     .clitics = "hi ho l ls m n ns s t",
     .accented_endings = "ció ència ències ància àncies ògic ògica"},
    {.name = "danish", .letters = U"æøå"},
    {.name = "dutch", .elisions = "d l", .clitics = "s je tje tjes"},
    {.name = "english", .clitics = "d ll m re s ve"},
    {.name = "finnish", .letters = U"åäö"},
    {.name = "french",
     .elisions =
         "c ç d j l m n s t qu jusqu lorsqu puisqu quoiqu quelqu presqu",
     .accented_endings = "ée ées ité ités ière ières ièrement èrent",
     .unstable_stem_ends = "iy"},
    // The stemmer removes umlauts itself. Imported vectors keep them apart.
    {.name = "german", .letters = U"äöü"},
    {.name = "hungarian", .letters = U"áéíóöőúüű"},
    {.name = "irish",
     .elisions = "b d m",
     .accented_endings = "íocht íochta úil áil"},
    {.name = "italian",
     .elisions = "c d l m n s t v gl un all coll dall dell nell sull agl dagl "
                 "degl negl sugl quest quell anch com cos dov quand qual ch",
     .accented_endings = "ività bilità irà irò"},
    {.name = "lithuanian", .letters = U"ąčęėįšųūž"},
    {.name = "norwegian", .letters = U"æøå"},
    {.name = "portuguese",
     .elisions = "d",
     .accented_endings = "ação ações ução uções ância ência ências ável áveis "
                         "ível arão erão irão ávamos íamos áramos ássemos "
                         "êssemos íssemos"},
    {.name = "romanian", .letters = U"ăâîşţ"},
    {.name = "serbian", .letters = U"čćđšž"},
    {.name = "spanish",
     .letters = U"ñ",
     .accented_endings = "ación ución ía ías ían íamos ió ábamos áramos "
                         "iéramos ásemos iésemos áis éis aré iré irá irán "
                         "ancia ancias encia encias aria arias",
     .unstable_stem_ends = "i"},
    {.name = "swedish", .letters = U"åäö"},
    {.name = "turkish",
     .locale = "tr",
     .letters = U"çğıöşü",
     .has_endings_after_apostrophe = true},
};

}  // namespace

const Language& LanguageNamed(absl::string_view name) {
  if (name == "porter") name = "english";
  const auto* found = std::ranges::find(kLanguages, name, &Language::name);
  return found == std::end(kLanguages) ? kGeneral : *found;
}

bool ListHas(absl::string_view list, absl::string_view word) {
  for (const absl::string_view entry : absl::StrSplit(list, ' ')) {
    if (entry == word) return !word.empty();
  }
  return false;
}

std::string FoldCase(absl::string_view word, const Language& language) {
  // Turkish has a dotless i, which folding alone would confuse with the other.
  const std::string lower = *language.locale == '\0'
                                ? absl::AsciiStrToLower(word)
                                : LowerCase(word, language.locale);
  return IsAscii(lower) ? lower : NfkcCasefold(lower);
}

}  // namespace barrow::analysis
