#ifndef BARROW_BASE_UNICODE_H_
#define BARROW_BASE_UNICODE_H_

// Characters, case and normalisation of UTF-8 text, on ICU. Texts must be
// shorter than 2 GiB.

#include <cstddef>
#include <string>

#include "absl/strings/string_view.h"

namespace barrow::analysis {

struct Character {
  char32_t code = 0;
  size_t bytes = 0;
};

// The character that starts at `offset`. Invalid bytes read as U+FFFD, and the
// end of the text as a character 0 of no bytes.
Character CharacterAt(absl::string_view text, size_t offset);

// The character that ends at `offset`, or a character 0 at the text's start.
Character CharacterBefore(absl::string_view text, size_t offset);

size_t CountCharacters(absl::string_view text);

void AppendCharacter(char32_t code, std::string& text);

bool IsAscii(absl::string_view text);

// Lower case by the rules of an ICU locale, or by the general ones for "".
std::string LowerCase(absl::string_view text, const char* locale);

// Normalisation form KC. Unlike ICU's own call, it takes linear time however
// many combining marks follow one letter.
std::string Nfkc(absl::string_view text);

// The first character of `text`, with those after it that may combine with it.
// The form KC of a text is that of such pieces, end to end.
absl::string_view FirstNfkcPiece(absl::string_view text);

// Like Nfkc(), but it also folds case and removes invisible characters.
std::string NfkcCasefold(absl::string_view text);

// Normalisation form D, in linear time too.
std::string Nfd(absl::string_view text);

}  // namespace barrow::analysis

#endif  // BARROW_BASE_UNICODE_H_
