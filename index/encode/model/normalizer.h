#ifndef BARROW_INDEX_ENCODE_MODEL_NORMALIZER_H_
#define BARROW_INDEX_ENCODE_MODEL_NORMALIZER_H_

#include <functional>
#include <string>

#include "absl/strings/string_view.h"
#include "index/encode/model/json_file.h"

namespace barrow::model {

// A tokenizer's first step, which rewrites the text.
using Normalizer = std::function<std::string(absl::string_view)>;

// Reads the "normalizer" of tokenizer.json. Failures go to that file's status.
Normalizer ReadNormalizer(const Json& json);

}  // namespace barrow::model

#endif  // BARROW_INDEX_ENCODE_MODEL_NORMALIZER_H_
