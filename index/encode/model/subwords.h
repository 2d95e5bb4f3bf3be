#ifndef BARROW_INDEX_ENCODE_MODEL_SUBWORDS_H_
#define BARROW_INDEX_ENCODE_MODEL_SUBWORDS_H_

#include <cstdint>
#include <memory>
#include <vector>

#include "absl/strings/string_view.h"
#include "index/encode/model/json_file.h"

namespace barrow::model {

using TokenIds = std::vector<int64_t>;

// A tokenizer's third step, which spells a word with the pieces of a
// vocabulary. Thread-safe.
class Subwords {
 public:
  // No real vocabulary comes near it. It bounds the time that a word takes.
  static constexpr size_t kLongestPieceBytes = 256;

  virtual ~Subwords() = default;
  virtual void Append(absl::string_view word, TokenIds& ids) const = 0;
};

// These read the "model" of tokenizer.json. Failures go to that file's status.
std::unique_ptr<Subwords> ReadWordPiece(const Json& json);
std::unique_ptr<Subwords> ReadUnigram(const Json& json);

}  // namespace barrow::model

#endif  // BARROW_INDEX_ENCODE_MODEL_SUBWORDS_H_
