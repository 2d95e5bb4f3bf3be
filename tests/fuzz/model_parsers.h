#ifndef BARROW_TESTS_FUZZ_MODEL_PARSERS_H_
#define BARROW_TESTS_FUZZ_MODEL_PARSERS_H_

#include "absl/strings/string_view.h"

// The parsers of a sentence model's files, as Parsers() lists them.

namespace barrow {

// The first line is a text to encode, and the rest is tokenizer.json.
bool ParseTokenizer(absl::string_view bytes);

// Each line is one of kSettingsFiles, in their order.
bool ParseModelSettings(absl::string_view bytes);

}  // namespace barrow

#endif  // BARROW_TESTS_FUZZ_MODEL_PARSERS_H_
