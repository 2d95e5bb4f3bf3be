#ifndef BARROW_INDEX_ENCODE_MODEL_PRE_TOKENIZER_H_
#define BARROW_INDEX_ENCODE_MODEL_PRE_TOKENIZER_H_

#include <functional>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "index/encode/model/json_file.h"

namespace barrow::model {

// A tokenizer's second step. It cuts a text that is not empty into words that
// are not empty, and no token spans two of those.
using Words = std::vector<std::string>;
using PreTokenizer = std::function<Words(absl::string_view)>;

// Reads the "pre_tokenizer" of tokenizer.json. Failures go to that file's
// status.
PreTokenizer ReadPreTokenizer(const Json& json);

}  // namespace barrow::model

#endif  // BARROW_INDEX_ENCODE_MODEL_PRE_TOKENIZER_H_
