#ifndef BARROW_INDEX_ENCODE_MODEL_CHARACTERS_H_
#define BARROW_INDEX_ENCODE_MODEL_CHARACTERS_H_

#include <cstddef>

#include "absl/strings/string_view.h"

// Classes of characters, as Hugging Face's tokenizers see them.

namespace barrow::model {

bool IsSpace(char32_t code);
// Control, format and private characters, bar tabs and line ends.
bool IsControl(char32_t code);
bool IsPunctuation(char32_t code);
bool IsNonSpacingMark(char32_t code);
bool IsIdeograph(char32_t code);
// What \w matches.
bool IsWordCharacter(char32_t code);

absl::string_view WithoutLeadingSpace(absl::string_view text);
absl::string_view WithoutTrailingSpace(absl::string_view text);

}  // namespace barrow::model

#endif  // BARROW_INDEX_ENCODE_MODEL_CHARACTERS_H_
