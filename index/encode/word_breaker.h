#ifndef BARROW_INDEX_ENCODE_WORD_BREAKER_H_
#define BARROW_INDEX_ENCODE_WORD_BREAKER_H_

#include <unicode/brkiter.h>

#include <memory>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace barrow::analysis {

// Splits text at Unicode's word breaks, with ICU's dictionaries for the scripts
// that are written without spaces. Not thread-safe.
class WordBreaker {
 public:
  // Calls `visit` for each word or number, while it returns true.
  absl::Status Split(absl::string_view text,
                     absl::FunctionRef<bool(absl::string_view)> visit);

 private:
  std::unique_ptr<icu::BreakIterator> breaks_;  // Made on first use.
};

}  // namespace barrow::analysis

#endif  // BARROW_INDEX_ENCODE_WORD_BREAKER_H_
