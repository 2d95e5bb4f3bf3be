#ifndef BARROW_INDEX_ENCODE_LANGUAGE_H_
#define BARROW_INDEX_ENCODE_LANGUAGE_H_

#include <string>
#include <string_view>

#include "absl/strings/string_view.h"

namespace barrow::analysis {

// What version 2 of the analyser knows of a language's spelling. Collections
// depend on it, so a change needs a new version. Lists of words are in lower
// case, and separated by spaces.
struct Language {
  absl::string_view name = "";

  // ICU's locale for lower case, where the general rules are wrong.
  const char* locale = "";

  // Letters of the alphabet that look accented, but are letters of their own.
  std::u32string_view letters = U"";

  // Short words that lean on the next one with an apostrophe: "l'école".
  absl::string_view elisions = "";

  // Short words that follow an apostrophe: "we'll".
  absl::string_view clitics = "s";

  // Whether an apostrophe sets off any ending of a name: "Ankara'dan".
  bool has_endings_after_apostrophe = false;

  // Endings that the stemmer knows only with their accents. The longest that
  // fits is taken, so one with no accent is an exception to a shorter one.
  absl::string_view accented_endings = "";

  // Letters that are cut from the end of a stem, because the stemmer leaves
  // them or not depending on an accent: "modifié" and "modifie".
  absl::string_view unstable_stem_ends = "";
};

// The rules for a Snowball language. Any other name gets the general ones.
const Language& LanguageNamed(absl::string_view name);

// Whether a list of words that are separated by spaces has `word`.
bool ListHas(absl::string_view list, absl::string_view word);

// The word in NFKC with its case folded.
std::string FoldCase(absl::string_view word, const Language& language);

}  // namespace barrow::analysis

#endif  // BARROW_INDEX_ENCODE_LANGUAGE_H_
