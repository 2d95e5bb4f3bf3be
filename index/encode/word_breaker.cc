#include "index/encode/word_breaker.h"

#include <unicode/utext.h>

#include <cstdint>

#include "base/status.h"

namespace barrow::analysis {

absl::Status WordBreaker::Split(
    absl::string_view text, absl::FunctionRef<bool(absl::string_view)> visit) {
  UErrorCode error = U_ZERO_ERROR;
  if (breaks_ == nullptr) {
    breaks_.reset(
        icu::BreakIterator::createWordInstance(icu::Locale::getRoot(), error));
  }
  if (breaks_ == nullptr)
    return absl::InternalError("ICU has no word-break rules");
  const icu::LocalUTextPointer input(utext_openUTF8(
      nullptr, text.data(), static_cast<int64_t>(text.size()), &error));
  breaks_->setText(input.getAlias(), error);
  if (U_FAILURE(error) != 0) {
    return Invalid("the text cannot be split into words: %s",
                   u_errorName(error));
  }
  int start = breaks_->first();
  for (int end = breaks_->next(); end != icu::BreakIterator::DONE;
       end = breaks_->next()) {
    const bool is_word = breaks_->getRuleStatus() >= UBRK_WORD_NONE_LIMIT;
    if (is_word && !visit(text.substr(start, end - start))) break;
    start = end;
  }
  return absl::OkStatus();
}

}  // namespace barrow::analysis
