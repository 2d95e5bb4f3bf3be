#ifndef BARROW_INDEX_ENCODE_TOKENIZER_H_
#define BARROW_INDEX_ENCODE_TOKENIZER_H_

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "index/encode/word_breaker.h"

namespace barrow::analysis {

// Whether people write this character as an apostrophe, or as a hyphen.
bool IsApostrophe(char32_t code);
bool IsHyphen(char32_t code);

// Finds the tokens of version 2 of the analyser in NFKC text, and calls `visit`
// for each while it returns true. A token is a word together with all that is
// joined to it: "l'école", "e-mail", "os.path.join", "C++", "@alice". Only
// scripts that are written without spaces go to `breaker`.
absl::Status Tokenize(absl::string_view text, WordBreaker& breaker,
                      absl::FunctionRef<bool(absl::string_view)> visit);

}  // namespace barrow::analysis

#endif  // BARROW_INDEX_ENCODE_TOKENIZER_H_
