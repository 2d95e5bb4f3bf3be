// The search is Shift-And (Baeza-Yates and Gonnet, 1992), over terms. Bit k of
// `prefixes[p]` is set if the phrase's first k + 1 terms end at position p of
// the text. A term that covers the positions from `start` to `end` extends the
// prefixes that end at `start`.

#include "index/encode/phrase.h"

#include "base/status.h"
#include "base/text.h"

namespace barrow {

absl::StatusOr<Phrase> Phrase::Of(absl::string_view text,
                                  const Analyzer& analyzer) {
  Phrase phrase(analyzer);
  std::vector<std::string>& terms = phrase.terms_;
  size_t covered = 0;
  RETURN_IF_ERROR(analyzer.AnalyzeInOrder(
      text, [&](absl::string_view term, size_t start, size_t end) {
        const bool is_part = start < covered;
        if (is_part) return true;
        terms.emplace_back(term);
        covered = end;
        return terms.size() <= kMostTerms;
      }));
  if (terms.empty()) {
    return Invalid(
        "%s has no term, since stop words and punctuation do not count",
        Quoted(text));
  }
  if (terms.size() > kMostTerms) {
    return Invalid("%s has more than the limit of %d terms", Quoted(text),
                   kMostTerms);
  }
  for (size_t k = 0; k < terms.size(); ++k)
    phrase.masks_[terms[k]] |= uint64_t{1} << k;
  return phrase;
}

absl::StatusOr<bool> Phrase::OccursIn(absl::string_view text) const {
  const uint64_t whole = uint64_t{1} << (terms_.size() - 1);
  std::vector<uint64_t> prefixes;
  bool found = false;
  RETURN_IF_ERROR(analyzer_->AnalyzeInOrder(
      text, [&](absl::string_view term, size_t start, size_t end) {
        const auto mask = masks_.find(term);
        if (mask == masks_.end()) return true;
        if (prefixes.size() <= end) prefixes.resize(end + 1);
        prefixes[end] |= (prefixes[start] << 1 | 1) & mask->second;
        found = (prefixes[end] & whole) != 0;
        return !found;
      }));
  return found;
}

}  // namespace barrow
