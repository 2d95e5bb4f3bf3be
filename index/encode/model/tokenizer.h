#ifndef BARROW_INDEX_ENCODE_MODEL_TOKENIZER_H_
#define BARROW_INDEX_ENCODE_MODEL_TOKENIZER_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace barrow::model {

// Turns text into the tokens that Hugging Face's library gives for the same
// tokenizer.json. That file's padding and truncation are not used: they are
// whatever its exporter last set, and not the model's. Thread-safe.
class Tokenizer {
 public:
  struct Tokens {
    std::vector<int64_t> ids;
    bool truncated = false;
  };

  // Of a text, only this many bytes for each token that is wanted are read,
  // which bounds time and memory. Prose has about five.
  static constexpr size_t kBytesReadPerToken = 256;

  // Fails on a step that is not implemented, and names it.
  static absl::StatusOr<std::unique_ptr<const Tokenizer>> Parse(
      absl::string_view tokenizer_json);
  virtual ~Tokenizer() = default;

  // How many tokens, such as "[CLS]", are put around every text.
  virtual size_t frame_size() const = 0;

  // Returns at most `most` tokens, frame included, from the start of `text`.
  // Requires `most` > frame_size().
  virtual Tokens Encode(absl::string_view text, size_t most) const = 0;
};

}  // namespace barrow::model

#endif  // BARROW_INDEX_ENCODE_MODEL_TOKENIZER_H_
