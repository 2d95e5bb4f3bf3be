// tokenizer.json describes a pipeline. Added tokens are picked out of the raw
// text. Each stretch between them is normalised, and searched for the added
// tokens that are to be matched in that form. What remains is cut into words,
// and each word into pieces. Last, the post-processor frames the whole.

#include "index/encode/model/tokenizer.h"

#include <string>
#include <utility>

#include "base/status.h"
#include "base/text.h"
#include "index/encode/model/added_tokens.h"
#include "index/encode/model/json_file.h"
#include "index/encode/model/normalizer.h"
#include "index/encode/model/pre_tokenizer.h"
#include "index/encode/model/subwords.h"

namespace barrow::model {
namespace {

// The tokens before and after those of the text.
struct Frame {
  TokenIds before;
  TokenIds after;
};

Frame ReadTemplate(const Json& json) {
  Frame frame;
  int sequences = 0;
  for (const Json& item : json["single"].Items()) {
    const bool is_text = item["Sequence"].present();
    const Json part = item[is_text ? "Sequence" : "SpecialToken"];
    if (part["type_id"].Count(0) != 0) json.Refuse("a type_id other than 0");
    if (is_text) {
      ++sequences;
      continue;
    }
    const Json special = json["special_tokens"][part["id"].Text()];
    if (!special.present()) special.Mistyped("a special token");
    TokenIds& side = sequences == 0 ? frame.before : frame.after;
    for (const Json& id : special["ids"].Items()) side.push_back(id.Count());
  }
  if (sequences != 1) json["single"].Mistyped("a template for one text");
  return frame;
}

// From a pair such as ["[CLS]", 101].
TokenIds ReadFrameToken(const Json& json) {
  const std::vector<Json> pair = json.Items();
  if (pair.size() == 2) return {pair[1].Count()};
  json.Mistyped("a token and its id");
  return {};
}

Frame ReadFrame(const Json& json) {
  if (!json.present()) return {};
  const absl::string_view type = json["type"].Text();
  if (type == "TemplateProcessing") return ReadTemplate(json);
  if (type == "BertProcessing" || type == "RobertaProcessing") {
    return {ReadFrameToken(json["cls"]), ReadFrameToken(json["sep"])};
  }
  json.Refuse("the post-processor " + Quoted(type));
  return {};
}

// Early files do not name the type.
absl::string_view SubwordsType(const Json& json) {
  if (json["type"].present()) return json["type"].Text();
  if (json["merges"].present()) return "BPE";
  if (json["vocab"].is_array()) return "Unigram";
  if (json["max_input_chars_per_word"].present()) return "WordPiece";
  return json["type"].Text();
}

std::unique_ptr<Subwords> ReadSubwords(const Json& json) {
  if (!json.present()) json.Mistyped("an object");
  const absl::string_view type = SubwordsType(json);
  if (type == "WordPiece") return ReadWordPiece(json);
  if (type == "Unigram") return ReadUnigram(json);
  json.Refuse("a tokenizer of the type " + Quoted(type) +
              "; choose a model with WordPiece or Unigram");
  return nullptr;
}

class Pipeline final : public Tokenizer {
 public:
  // Usable only if the file's status is OK afterwards.
  explicit Pipeline(const Json& json)
      : subwords_(ReadSubwords(json["model"])),
        normalize_(ReadNormalizer(json["normalizer"])),
        split_words_(ReadPreTokenizer(json["pre_tokenizer"])),
        frame_(ReadFrame(json["post_processor"])) {
    for (const Json& token : json["added_tokens"].Items()) AddToken(token);
  }

  size_t frame_size() const override {
    return frame_.before.size() + frame_.after.size();
  }

  Tokens Encode(absl::string_view text, size_t most) const override {
    const absl::string_view read = Utf8Prefix(text, most * kBytesReadPerToken);
    const size_t room = most - frame_.after.size();
    TokenIds ids = frame_.before;
    const auto take_token = [&](int32_t id) { ids.push_back(id); };
    const auto take_normalized = [&](absl::string_view stretch) {
      for (const std::string& word : split_words_(stretch)) {
        if (ids.size() > room) return;
        subwords_->Append(word, ids);
      }
    };
    const auto take_raw = [&](absl::string_view stretch) {
      if (ids.size() > room) return;
      normalized_tokens_.Split(normalize_(stretch), take_normalized,
                               take_token);
    };
    raw_tokens_.Split(read, take_raw, take_token);

    const bool truncated = ids.size() > room || read.size() < text.size();
    if (ids.size() > room) ids.resize(room);
    ids.insert(ids.end(), frame_.after.begin(), frame_.after.end());
    return {std::move(ids), truncated};
  }

 private:
  void AddToken(const Json& json) {
    AddedTokens::Token token{.content = std::string(json["content"].Text()),
                             .id = json["id"].Count(),
                             .single_word = json["single_word"].Flag(false),
                             .takes_space_before = json["lstrip"].Flag(false),
                             .takes_space_after = json["rstrip"].Flag(false)};
    if (json["normalized"].Flag(!json["special"].Flag(false))) {
      token.content = normalize_(token.content);
      normalized_tokens_.Add(std::move(token));
    } else {
      raw_tokens_.Add(std::move(token));
    }
  }

  const std::unique_ptr<const Subwords> subwords_;
  const Normalizer normalize_;
  const PreTokenizer split_words_;
  const Frame frame_;
  AddedTokens raw_tokens_;
  AddedTokens normalized_tokens_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<const Tokenizer>> Tokenizer::Parse(
    absl::string_view tokenizer_json) {
  JsonFile file("tokenizer.json", tokenizer_json);
  std::unique_ptr<const Tokenizer> tokenizer =
      std::make_unique<Pipeline>(file.root());
  RETURN_IF_ERROR(file.status());
  return tokenizer;
}

}  // namespace barrow::model
