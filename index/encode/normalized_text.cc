#include "index/encode/normalized_text.h"

#include "base/unicode.h"

namespace barrow::analysis {

NormalizedText::NormalizedText(absl::string_view original,
                               const TermRules& rules) {
  uint32_t characters = 0;
  while (!original.empty()) {
    const absl::string_view piece = FirstNfkcPiece(original);
    original.remove_prefix(piece.size());
    const uint32_t start = characters;
    characters += static_cast<uint32_t>(CountCharacters(piece));
    text_ += IsAscii(piece) ? std::string(piece) : rules.Normalized(piece);
    origins_.resize(text_.size(), {start, characters});
  }
}

}  // namespace barrow::analysis
