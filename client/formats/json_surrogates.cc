#include "client/formats/json_surrogates.h"

#include <unicode/utf16.h>

#include <charconv>
#include <cstdint>
#include <string_view>

namespace barrow {
namespace {

constexpr std::string_view kReplacement = "\\ufffd";
constexpr size_t kEscapeBytes = kReplacement.size();

// The UTF-16 unit whose escape starts at `at`, or 0 if none does.
uint16_t EscapedUnit(std::string_view json, size_t at) {
  const std::string_view escape = json.substr(at, kEscapeBytes);
  if (escape.size() < kEscapeBytes || !escape.starts_with("\\u")) return 0;
  uint16_t unit = 0;
  const char* end = escape.data() + escape.size();
  const auto parsed = std::from_chars(escape.data() + 2, end, unit, 16);
  return parsed.ptr == end ? unit : 0;
}

}  // namespace

bool ReplaceLoneSurrogates(std::string& json) {
  bool replaced = false;
  size_t at = json.find('\\');
  while (at != std::string::npos) {
    const uint16_t unit = EscapedUnit(json, at);
    // The character after a backslash may be another, which escapes nothing.
    size_t next = at + 2;
    if (U16_IS_LEAD(unit) &&
        U16_IS_TRAIL(EscapedUnit(json, at + kEscapeBytes))) {
      next = at + 2 * kEscapeBytes;
    } else if (U16_IS_SURROGATE(unit)) {
      json.replace(at, kEscapeBytes, kReplacement);
      replaced = true;
    }
    at = json.find('\\', next);
  }
  return replaced;
}

}  // namespace barrow
