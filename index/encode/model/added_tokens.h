#ifndef BARROW_INDEX_ENCODE_MODEL_ADDED_TOKENS_H_
#define BARROW_INDEX_ENCODE_MODEL_ADDED_TOKENS_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "absl/strings/string_view.h"

namespace barrow::model {

// Tokens such as "[SEP]", which are picked out of a text wherever they stand,
// before it is cut into words.
class AddedTokens {
 public:
  struct Token {
    std::string content;
    int32_t id = 0;
    bool single_word = false;  // It does not count within a word.
    bool takes_space_before = false;
    bool takes_space_after = false;
  };

  void Add(Token token);

  // Passes on, in order, the tokens in `text` and the stretches between them
  // that are not empty. Of tokens that overlap, the first and longest counts.
  void Split(absl::string_view text,
             absl::FunctionRef<void(absl::string_view)> take_text,
             absl::FunctionRef<void(int32_t)> take_token) const;

 private:
  // The longest that `text` starts with, or null.
  const Token* LongestAtStart(absl::string_view text) const;

  absl::flat_hash_map<char, std::vector<Token>> by_first_byte_;
};

}  // namespace barrow::model

#endif  // BARROW_INDEX_ENCODE_MODEL_ADDED_TOKENS_H_
