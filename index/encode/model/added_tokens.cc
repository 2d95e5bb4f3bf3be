#include "index/encode/model/added_tokens.h"

#include <utility>

#include "absl/strings/match.h"
#include "base/unicode.h"
#include "index/encode/model/characters.h"

namespace barrow::model {
namespace {

bool TouchesWord(absl::string_view text, size_t start, size_t end) {
  return IsWordCharacter(analysis::CharacterBefore(text, start).code) ||
         IsWordCharacter(analysis::CharacterAt(text, end).code);
}

}  // namespace

void AddedTokens::Add(Token token) {
  if (token.content.empty()) return;
  const char first_byte = token.content.front();
  by_first_byte_[first_byte].push_back(std::move(token));
}

const AddedTokens::Token* AddedTokens::LongestAtStart(
    absl::string_view text) const {
  const auto candidates = by_first_byte_.find(text.front());
  if (candidates == by_first_byte_.end()) return nullptr;
  const Token* longest = nullptr;
  for (const Token& token : candidates->second) {
    if (!absl::StartsWith(text, token.content)) continue;
    if (longest == nullptr || token.content.size() > longest->content.size()) {
      longest = &token;
    }
  }
  return longest;
}

void AddedTokens::Split(absl::string_view text,
                        absl::FunctionRef<void(absl::string_view)> take_text,
                        absl::FunctionRef<void(int32_t)> take_token) const {
  size_t taken = 0;
  for (size_t offset = 0; offset < text.size();) {
    const Token* const token = LongestAtStart(text.substr(offset));
    if (token == nullptr) {
      ++offset;
      continue;
    }
    const size_t start = offset;
    offset += token->content.size();
    if (token->single_word && TouchesWord(text, start, offset)) continue;

    absl::string_view before = text.substr(taken, start - taken);
    if (token->takes_space_before) before = WithoutTrailingSpace(before);
    if (!before.empty()) take_text(before);
    take_token(token->id);
    if (token->takes_space_after) {
      offset = text.size() - WithoutLeadingSpace(text.substr(offset)).size();
    }
    taken = offset;
  }
  if (taken < text.size()) take_text(text.substr(taken));
}

}  // namespace barrow::model
