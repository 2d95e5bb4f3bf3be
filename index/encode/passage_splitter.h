#ifndef BARROW_INDEX_ENCODE_PASSAGE_SPLITTER_H_
#define BARROW_INDEX_ENCODE_PASSAGE_SPLITTER_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "index/text_span.h"

namespace barrow {

// Where a part of the text begins, such as a heading's section or a page.
struct SectionStart {
  uint32_t start = 0;  // In code points.
  // The section's heading, if the next section is a subsection of it. A section
  // that has no other text goes with that one.
  absl::string_view parent_heading = {};
};

struct SplitOptions {
  int words;             // The most that a passage has. At least 1.
  size_t most_passages;  // A text with more is refused.
};

// Cuts UTF-8 text into passages: between sections, then between paragraphs,
// then between sentences. They are in order and do not overlap, and only white
// space lies outside them. A blank text has one empty passage. Requires
// sections that are in order and within the text.
absl::StatusOr<std::vector<TextSpan>> SplitIntoPassages(
    absl::string_view text, std::span<const SectionStart> sections,
    const SplitOptions& options);

}  // namespace barrow

#endif  // BARROW_INDEX_ENCODE_PASSAGE_SPLITTER_H_
