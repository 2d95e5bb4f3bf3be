#ifndef BARROW_INDEX_TEXT_SPAN_H_
#define BARROW_INDEX_TEXT_SPAN_H_

#include <cstdint>

#include "absl/strings/string_view.h"

namespace barrow {

// Where a passage lies in its record's text. Both ends are exclusive.
struct TextSpan {
  bool operator==(const TextSpan&) const = default;

  // Requires that `text` has at least `end_byte` bytes.
  absl::string_view In(absl::string_view text) const {
    return text.substr(start_byte, end_byte - start_byte);
  }

  // In code points, as the API gives them.
  uint32_t start = 0;
  uint32_t end = 0;
  // The same places in the UTF-8, so that finding them takes no scan.
  uint32_t start_byte = 0;
  uint32_t end_byte = 0;
};

}  // namespace barrow

#endif  // BARROW_INDEX_TEXT_SPAN_H_
