#include "base/text.h"

#include <unicode/utf8.h>

#include <charconv>
#include <cstdint>

#include "absl/strings/str_format.h"

namespace barrow {
namespace {

// Removes the first character of `text` and returns it; negative if invalid.
int32_t TakeCharacter(absl::string_view& text) {
  const auto* bytes = reinterpret_cast<const uint8_t*>(text.data());
  size_t length = 0;
  int32_t character = 0;
  U8_NEXT(bytes, length, text.size(), character);
  text.remove_prefix(length);
  return character;
}

bool IsControl(int32_t c) {
  return c < 0x20 || (c >= 0x7f && c <= 0x9f) || (c >= 0x2028 && c <= 0x202e) ||
         (c >= 0x2066 && c <= 0x2069);
}

std::string Escape(absl::string_view text, bool json) {
  std::string out;
  out.reserve(text.size());
  while (!text.empty()) {
    const char* start = text.data();
    const int32_t c = TakeCharacter(text);
    if (c < 0) {
      out += "\uFFFD";
    } else if (c == '\n') {
      out += "\\n";
    } else if (c == '\t') {
      out += "\\t";
    } else if (IsControl(c)) {
      absl::StrAppendFormat(&out, "\\u%04x", c);
    } else {
      if (json && (c == '"' || c == '\\')) out += '\\';
      out.append(start, text.data());
    }
  }
  return out;
}

template <typename T>
std::string Digits(T number) {
  char digits[32];
  return {digits, std::to_chars(digits, digits + sizeof(digits), number).ptr};
}

}  // namespace

bool IsUtf8(absl::string_view text) {
  while (!text.empty()) {
    if (TakeCharacter(text) < 0) return false;
  }
  return true;
}

absl::string_view Utf8Prefix(absl::string_view text, size_t bytes) {
  if (text.size() <= bytes) return text;
  while (bytes > 0 && U8_IS_TRAIL(text[bytes])) --bytes;
  return text.substr(0, bytes);
}

std::string Printable(absl::string_view text) { return Escape(text, false); }

std::string Quoted(absl::string_view text, size_t bytes) {
  const absl::string_view prefix = Utf8Prefix(text, bytes);
  return absl::StrFormat("\"%s%s\"", Printable(prefix),
                         prefix.size() < text.size() ? "..." : "");
}

std::string Counted(int64_t count, absl::string_view noun) {
  return absl::StrFormat("%d %s%s", count, noun, count == 1 ? "" : "s");
}

std::string JsonString(absl::string_view text) {
  return '"' + Escape(text, true) + '"';
}

std::string ShortestDigits(double number) { return Digits(number); }
std::string ShortestDigits(float number) { return Digits(number); }

}  // namespace barrow
