#ifndef BARROW_INDEX_ENCODE_NORMALIZED_TEXT_H_
#define BARROW_INDEX_ENCODE_NORMALIZED_TEXT_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "index/encode/term_rules.h"

namespace barrow::analysis {

// A text as the analyser's rules normalise it, and where each of its bytes came
// from. Normalising changes lengths: "ﬁ" becomes "fi", and "e" with a combining
// accent becomes "é".
class NormalizedText {
 public:
  // `original` must be shorter than 2 GiB.
  NormalizedText(absl::string_view original, const TermRules& rules);

  absl::string_view text() const { return text_; }

  // The code points of the original, from start to end, that gave the byte of
  // text() at `offset`.
  size_t OriginalStart(size_t offset) const { return origins_[offset].start; }
  size_t OriginalEnd(size_t offset) const { return origins_[offset].end; }

 private:
  struct Origin {
    uint32_t start;
    uint32_t end;
  };

  std::string text_;
  std::vector<Origin> origins_;
};

}  // namespace barrow::analysis

#endif  // BARROW_INDEX_ENCODE_NORMALIZED_TEXT_H_
