#include "index/encode/model/pre_tokenizer.h"

#include <cstdint>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/strings/str_replace.h"
#include "base/text.h"
#include "base/unicode.h"
#include "index/encode/model/characters.h"

namespace barrow::model {
namespace {

// What a character is to the words around it.
enum class Role : uint8_t { kContinues, kStarts, kStandsAlone, kSeparates };

Words SplitBy(absl::string_view text,
              absl::FunctionRef<Role(char32_t)> role_of) {
  Words words;
  bool in_word = false;
  for (size_t offset = 0; offset < text.size();) {
    const analysis::Character character = analysis::CharacterAt(text, offset);
    const Role role = role_of(character.code);
    if (role != Role::kSeparates) {
      if (!in_word || role != Role::kContinues) words.emplace_back();
      words.back().append(text.data() + offset, character.bytes);
    }
    in_word = role == Role::kContinues || role == Role::kStarts;
    offset += character.bytes;
  }
  return words;
}

Words SplitAtSpaces(absl::string_view text) {
  return SplitBy(text, [](char32_t code) {
    return IsSpace(code) ? Role::kSeparates : Role::kContinues;
  });
}

Words SplitAsBert(absl::string_view text) {
  return SplitBy(text, [](char32_t code) {
    if (IsSpace(code)) return Role::kSeparates;
    return IsPunctuation(code) ? Role::kStandsAlone : Role::kContinues;
  });
}

Words KeepWhole(absl::string_view text) { return {std::string(text)}; }

// SentencePiece keeps each space, as a mark at the start of the next word.
PreTokenizer ReadMetaspace(const Json& json) {
  const std::string mark(json["replacement"].Text());
  if (analysis::CountCharacters(mark) != 1) {
    json["replacement"].Mistyped("one character");
  }
  const absl::string_view scheme = json["prepend_scheme"].Text(
      json["add_prefix_space"].Flag(true) ? "always" : "never");
  if (scheme != "always" && scheme != "never") {
    json.Refuse("the prepend_scheme " + Quoted(scheme));
  }
  const bool prepend = scheme == "always";
  const bool split = json["split"].Flag(true);
  return [mark, prepend, split](absl::string_view text) {
    std::string marked = absl::StrReplaceAll(text, {{" ", mark}});
    if (prepend && !marked.starts_with(mark)) marked.insert(0, mark);
    if (!split) return KeepWhole(marked);
    const char32_t mark_code = analysis::CharacterAt(mark, 0).code;
    return SplitBy(marked, [mark_code](char32_t code) {
      return code == mark_code ? Role::kStarts : Role::kContinues;
    });
  };
}

Words SplitEach(const Words& words, const PreTokenizer& split) {
  Words parts;
  for (const std::string& word : words) {
    for (std::string& part : split(word)) parts.push_back(std::move(part));
  }
  return parts;
}

PreTokenizer ReadPreTokenizerSequence(const Json& json) {
  std::vector<PreTokenizer> steps;
  for (const Json& step : json["pretokenizers"].Items()) {
    steps.push_back(ReadPreTokenizer(step));
  }
  return [steps = std::move(steps)](absl::string_view text) {
    Words words = KeepWhole(text);
    for (const PreTokenizer& step : steps) words = SplitEach(words, step);
    return words;
  };
}

}  // namespace

PreTokenizer ReadPreTokenizer(const Json& json) {
  if (!json.present()) return KeepWhole;
  const absl::string_view type = json["type"].Text();
  if (type == "BertPreTokenizer") return SplitAsBert;
  if (type == "Metaspace") return ReadMetaspace(json);
  if (type == "Sequence") return ReadPreTokenizerSequence(json);
  if (type == "WhitespaceSplit") return SplitAtSpaces;
  json.Refuse("the pre-tokenizer " + Quoted(type));
  return KeepWhole;
}

}  // namespace barrow::model
