#include "index/encode/model/normalizer.h"

#include <optional>
#include <utility>
#include <vector>

#include "absl/strings/str_replace.h"
#include "base/text.h"
#include "base/unicode.h"
#include "index/encode/model/character_map.h"
#include "index/encode/model/characters.h"

namespace barrow::model {
namespace {

constexpr char32_t kReplacementCharacter = 0xFFFD;
// The one regular expression that SentencePiece's converted tokenizers have.
constexpr absl::string_view kRunOfSpaces = " {2,}";

// Returns what `rewrite(code, out)` appends for each character.
template <typename Rewrite>
std::string RewriteCharacters(absl::string_view text, const Rewrite& rewrite) {
  std::string out;
  out.reserve(text.size());
  for (size_t offset = 0; offset < text.size();) {
    const analysis::Character character = analysis::CharacterAt(text, offset);
    rewrite(character.code, out);
    offset += character.bytes;
  }
  return out;
}

std::string CleanText(absl::string_view text) {
  return RewriteCharacters(text, [](char32_t code, std::string& out) {
    if (code == kReplacementCharacter || IsControl(code)) return;
    analysis::AppendCharacter(IsSpace(code) ? U' ' : code, out);
  });
}

std::string SpaceOutIdeographs(absl::string_view text) {
  return RewriteCharacters(text, [](char32_t code, std::string& out) {
    const bool alone = IsIdeograph(code);
    if (alone) out += ' ';
    analysis::AppendCharacter(code, out);
    if (alone) out += ' ';
  });
}

std::string StripAccents(absl::string_view text) {
  return RewriteCharacters(analysis::Nfd(text),
                           [](char32_t code, std::string& out) {
                             if (!IsNonSpacingMark(code))
                               analysis::AppendCharacter(code, out);
                           });
}

// Each character by itself, so a sigma at the end of a word is not special.
std::string LowerEachCharacter(absl::string_view text) {
  return RewriteCharacters(text, [](char32_t code, std::string& out) {
    std::string character;
    analysis::AppendCharacter(code, character);
    out += analysis::LowerCase(character, "");
  });
}

std::string SqueezeSpaces(absl::string_view text) {
  return RewriteCharacters(text, [](char32_t code, std::string& out) {
    const bool repeats = code == ' ' && out.ends_with(' ');
    if (!repeats) analysis::AppendCharacter(code, out);
  });
}

Normalizer InSequence(std::vector<Normalizer> steps) {
  return [steps = std::move(steps)](absl::string_view original) {
    std::string text(original);
    for (const Normalizer& step : steps) text = step(text);
    return text;
  };
}

Normalizer ReadBertNormalizer(const Json& json) {
  std::vector<Normalizer> steps;
  const bool lowercase = json["lowercase"].Flag(true);
  if (json["clean_text"].Flag(true)) steps.emplace_back(CleanText);
  if (json["handle_chinese_chars"].Flag(true)) {
    steps.emplace_back(SpaceOutIdeographs);
  }
  if (json["strip_accents"].Flag(lowercase)) steps.emplace_back(StripAccents);
  if (lowercase) steps.emplace_back(LowerEachCharacter);
  return InSequence(std::move(steps));
}

Normalizer ReadPrecompiled(const Json& json) {
  const Json table = json["precompiled_charsmap"];
  std::optional<CharacterMap> map = CharacterMap::FromBase64(table.Text());
  if (!map.has_value()) {
    table.Mistyped("a table of SentencePiece");
    return InSequence({});
  }
  return [map = *std::move(map)](absl::string_view text) {
    return map.Apply(text);
  };
}

Normalizer ReadReplace(const Json& json) {
  const std::string content(json["content"].Text());
  const Json regex = json["pattern"]["Regex"];
  if (regex.present()) {
    if (regex.Text() != kRunOfSpaces || content != " ") {
      json.Refuse("the replacement of the pattern " + Quoted(regex.Text()));
    }
    return SqueezeSpaces;
  }
  const std::string pattern(json["pattern"]["String"].Text());
  if (content.size() > pattern.size()) {
    json.Refuse("a replacement that is longer than " + Quoted(pattern));
  }
  return [pattern, content](absl::string_view text) {
    return absl::StrReplaceAll(text, {{pattern, content}});
  };
}

Normalizer ReadStrip(const Json& json) {
  const bool left = json["strip_left"].Flag(true);
  const bool right = json["strip_right"].Flag(true);
  return [left, right](absl::string_view text) {
    if (left) text = WithoutLeadingSpace(text);
    if (right) text = WithoutTrailingSpace(text);
    return std::string(text);
  };
}

Normalizer ReadNormalizerSequence(const Json& json) {
  std::vector<Normalizer> steps;
  for (const Json& step : json["normalizers"].Items()) {
    steps.push_back(ReadNormalizer(step));
  }
  return InSequence(std::move(steps));
}

}  // namespace

Normalizer ReadNormalizer(const Json& json) {
  if (!json.present()) return InSequence({});
  const absl::string_view type = json["type"].Text();
  if (type == "BertNormalizer") return ReadBertNormalizer(json);
  if (type == "Lowercase") return LowerEachCharacter;
  if (type == "NFKC") return analysis::Nfkc;
  if (type == "Precompiled") return ReadPrecompiled(json);
  if (type == "Replace") return ReadReplace(json);
  if (type == "Sequence") return ReadNormalizerSequence(json);
  if (type == "Strip") return ReadStrip(json);
  json.Refuse("the normalizer " + Quoted(type));
  return InSequence({});
}

}  // namespace barrow::model
