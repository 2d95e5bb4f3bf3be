// SentencePiece's Unigram model, which most multilingual models have. Each
// piece has a log probability, and a word is spelt with the pieces whose sum is
// largest. Viterbi's algorithm finds them: it goes from left to right, and
// keeps for each offset the best spelling that ends there. A character that is
// no piece is an unknown token, and a run of those is one.

#include <algorithm>
#include <limits>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "base/unicode.h"
#include "index/encode/model/subwords.h"

namespace barrow::model {
namespace {

// An unknown character scores this much less than the rarest piece.
constexpr double kUnknownPenalty = 10;

class Unigram final : public Subwords {
 public:
  explicit Unigram(const Json& json) {
    if (json["byte_fallback"].Flag(false)) json.Refuse("byte_fallback");
    const std::vector<Json> entries = json["vocab"].Items();
    pieces_.reserve(entries.size());
    double lowest_score = std::numeric_limits<double>::max();
    int32_t id = 0;
    for (const Json& entry : entries) {
      const std::vector<Json> pair = entry.Items();
      if (pair.size() != 2) {
        entry.Mistyped("a list of pairs");
        break;
      }
      const Piece piece{.id = id, .score = pair[1].Number()};
      pieces_[pair[0].Text()] = piece;
      longest_piece_ = std::max(longest_piece_, pair[0].Text().size());
      lowest_score = std::min(lowest_score, piece.score);
      ++id;
    }
    if (longest_piece_ > kLongestPieceBytes) {
      json.Refuse(absl::StrCat("a token of ", longest_piece_, " bytes"));
    }
    unknown_ = {.id = json["unk_id"].Count(),
                .score = lowest_score - kUnknownPenalty};
    if (unknown_.id >= id) json["unk_id"].Mistyped("in the vocabulary");
  }

  void Append(absl::string_view word, TokenIds& ids) const override {
    const std::vector<Spelling> best = BestSpellings(word);
    TokenIds backwards;
    for (size_t end = word.size(); end > 0; end = best[end].last_start) {
      const int32_t id = best[end].last_id;
      const bool continues_unknown =
          id == unknown_.id && !backwards.empty() && backwards.back() == id;
      if (!continues_unknown) backwards.push_back(id);
    }
    ids.insert(ids.end(), backwards.rbegin(), backwards.rend());
  }

 private:
  struct Piece {
    int32_t id = 0;
    double score = 0;
  };

  // Of a prefix of the word.
  struct Spelling {
    bool found = false;
    double score = 0;
    size_t last_start = 0;
    int32_t last_id = 0;
  };

  // By the length of the prefix.
  std::vector<Spelling> BestSpellings(absl::string_view word) const {
    std::vector<Spelling> best(word.size() + 1);
    const auto offer = [&best](size_t start, size_t end, const Piece& piece) {
      const double score = best[start].score + piece.score;
      if (best[end].found && score <= best[end].score) return;
      best[end] = {true, score, start, piece.id};
    };
    const auto after = [word](size_t offset) {
      return offset + analysis::CharacterAt(word, offset).bytes;
    };
    for (size_t start = 0; start < word.size(); start = after(start)) {
      size_t end = start;
      do {
        end = after(end);
        const auto piece = pieces_.find(word.substr(start, end - start));
        if (piece != pieces_.end()) {
          offer(start, end, piece->second);
        } else if (end == after(start)) {
          offer(start, end, unknown_);
        }
      } while (end < word.size() && end - start < longest_piece_);
    }
    return best;
  }

  absl::flat_hash_map<std::string, Piece> pieces_;
  size_t longest_piece_ = 0;  // In bytes.
  Piece unknown_;
};

}  // namespace

std::unique_ptr<Subwords> ReadUnigram(const Json& json) {
  return std::make_unique<Unigram>(json);
}

}  // namespace barrow::model
