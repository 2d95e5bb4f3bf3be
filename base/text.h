#ifndef BARROW_BASE_TEXT_H_
#define BARROW_BASE_TEXT_H_

#include <cstddef>
#include <cstdint>
#include <string>

#include "absl/strings/string_view.h"

namespace barrow {

bool IsUtf8(absl::string_view text);

// The longest prefix of at most `bytes` bytes that does not cut a character.
absl::string_view Utf8Prefix(absl::string_view text, size_t bytes);

// Escapes control characters, direction overrides and invalid UTF-8, so that
// the text can neither drive a terminal nor start a new line.
std::string Printable(absl::string_view text);

// A short, printable excerpt in double quotes, for an error message.
std::string Quoted(absl::string_view text, size_t bytes = 64);
// The `bytes` for a path, or for a name that may be one.
inline constexpr size_t kQuotedPathBytes = 200;

// "1 record", "2 records".
std::string Counted(int64_t count, absl::string_view noun);

// `text` as a JSON string, which is printable too. Invalid bytes become U+FFFD.
std::string JsonString(absl::string_view text);

// The shortest digits that read back as the same number.
std::string ShortestDigits(double number);
std::string ShortestDigits(float number);

}  // namespace barrow

#endif  // BARROW_BASE_TEXT_H_
