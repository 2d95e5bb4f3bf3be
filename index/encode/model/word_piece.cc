// BERT's WordPiece: from the start of a word, take the longest piece that the
// vocabulary has, again and again. Pieces after the first are listed with a
// prefix, usually "##". A word that cannot be spelt is one unknown token.

#include <algorithm>
#include <optional>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "base/unicode.h"
#include "index/encode/model/subwords.h"

namespace barrow::model {
namespace {

constexpr int kDefaultLongestWord = 100;

class WordPiece final : public Subwords {
 public:
  explicit WordPiece(const Json& json)
      : prefix_(json["continuing_subword_prefix"].Text("##")),
        longest_word_(
            json["max_input_chars_per_word"].Count(kDefaultLongestWord)) {
    json["vocab"].ForEachMember([&](absl::string_view piece, const Json& id) {
      ids_[piece] = id.Count();
      longest_piece_ = std::max(longest_piece_, piece.size());
    });
    if (longest_piece_ > kLongestPieceBytes) {
      json.Refuse(absl::StrCat("a token of ", longest_piece_, " bytes"));
    }
    const auto unknown = ids_.find(json["unk_token"].Text());
    if (unknown == ids_.end()) {
      json["unk_token"].Mistyped("in the vocabulary");
    } else {
      unknown_ = unknown->second;
    }
  }

  void Append(absl::string_view word, TokenIds& ids) const override {
    const size_t before = ids.size();
    if (analysis::CountCharacters(word) > longest_word_ || !Spell(word, ids)) {
      ids.resize(before);
      ids.push_back(unknown_);
    }
  }

 private:
  bool Spell(absl::string_view word, TokenIds& ids) const {
    absl::string_view prefix;
    while (!word.empty()) {
      const std::optional<int32_t> id = TakeLongestPiece(prefix, word);
      if (!id.has_value()) return false;
      ids.push_back(*id);
      prefix = prefix_;
    }
    return true;
  }

  std::optional<int32_t> TakeLongestPiece(absl::string_view prefix,
                                          absl::string_view& rest) const {
    // A piece that ends within a character is in no vocabulary.
    std::string piece = absl::StrCat(prefix, rest.substr(0, longest_piece_));
    for (; piece.size() > prefix.size(); piece.pop_back()) {
      const auto found = ids_.find(piece);
      if (found == ids_.end()) continue;
      rest.remove_prefix(piece.size() - prefix.size());
      return found->second;
    }
    return std::nullopt;
  }

  const std::string prefix_;
  const size_t longest_word_;  // In characters.
  size_t longest_piece_ = 0;   // In bytes.
  absl::flat_hash_map<std::string, int32_t> ids_;
  int32_t unknown_ = 0;
};

}  // namespace

std::unique_ptr<Subwords> ReadWordPiece(const Json& json) {
  return std::make_unique<WordPiece>(json);
}

}  // namespace barrow::model
