#include "index/encode/model/recipe.h"

#include <algorithm>
#include <limits>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/text.h"
#include "index/encode/model/json_file.h"
#include "index/encode/model/model_files.h"

namespace barrow::model {
namespace {

constexpr int kNoLimit = std::numeric_limits<int32_t>::max();
// Beyond any encoder that a CPU can run. Files also use larger numbers for "no
// limit".
constexpr int kLongestInput = 1 << 17;
// As in large BERT models.
constexpr int kUsualAttentionHeads = 16;

struct KnownLength {
  absl::string_view origin;
  int tokens;
};

// An export to ONNX, such as the default model, often leaves out the file with
// the length that the model is meant for. Its config.json names the original,
// and these are the lengths in the originals' files.
constexpr KnownLength kKnownLengths[] = {
    {"sentence-transformers/all-MiniLM-L6-v2", 256},
    {"sentence-transformers/all-MiniLM-L12-v2", 128},
    {"sentence-transformers/all-mpnet-base-v2", 384},
    {"sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2", 128}};

// These number their positions from 2, and so take two tokens fewer.
constexpr absl::string_view kTypesWithOffsetPositions[] = {
    "camembert", "mpnet", "roberta", "xlm-roberta"};

struct PoolingName {
  absl::string_view mode;      // A value of "pooling_mode".
  absl::string_view switched;  // Or a key that is true, after "pooling_mode_".
  Pooling pooling;
};

// A sum over the root of the length has the direction of the mean.
constexpr PoolingName kPoolingNames[] = {
    {"mean", "mean_tokens", Pooling::kMean},
    {"mean_sqrt_len_tokens", "mean_sqrt_len_tokens", Pooling::kMean},
    {"cls", "cls_token", Pooling::kFirst},
    {"max", "max_tokens", Pooling::kMax},
    {"lasttoken", "lasttoken", Pooling::kLast}};

Pooling ReadPooling(const Json& json) {
  if (!json.present()) return Pooling::kMean;
  if (!json["include_prompt"].Flag(true)) {
    json.Refuse("pooling that leaves out the prompt");
  }
  std::vector<absl::string_view> modes;
  json.ForEachMember([&](absl::string_view key, const Json& value) {
    if (key == "pooling_mode" && value.present()) {
      modes.push_back(value.Text());
    } else if (absl::ConsumePrefix(&key, "pooling_mode_") &&
               value.Flag(false)) {
      modes.push_back(key);
    }
  });
  if (modes.size() != 1) {
    json.Refuse(Counted(std::ssize(modes), "pooling mode") + " at once");
    return Pooling::kMean;
  }
  for (const PoolingName& name : kPoolingNames) {
    if (modes[0] == name.mode || modes[0] == name.switched) return name.pooling;
  }
  json.Refuse("the pooling mode " + Quoted(modes[0]));
  return Pooling::kMean;
}

// Vectors are always normalised, which changes no cosine.
void CheckModules(const Json& json, bool has_pooling_file) {
  for (const Json& module : json.Items()) {
    const absl::string_view type = module["type"].Text();
    const absl::string_view path = module["path"].Text("");
    if (absl::EndsWith(type, ".Normalize")) continue;
    if (absl::EndsWith(type, ".Transformer") && path.empty()) continue;
    if (absl::EndsWith(type, ".Pooling") && path == "1_Pooling") {
      if (!has_pooling_file) {
        json.Refuse(std::string("pooling without ") + kPoolingFile);
      }
      continue;
    }
    json.Refuse("the module " + Quoted(type) + " in " + Quoted(path));
  }
}

int MostPositions(const Json& config) {
  const int positions = config["max_position_embeddings"].Count(kNoLimit);
  const absl::string_view type = config["model_type"].Text("");
  const bool offset = std::ranges::count(kTypesWithOffsetPositions, type) > 0;
  return offset ? positions - 2 : positions;
}

int IntendedLength(const Json& config, const Json& sentence_config,
                   const Json& tokenizer_config) {
  const Json stated = sentence_config["max_seq_length"];
  if (stated.present()) return stated.Count();
  const absl::string_view origin = config["_name_or_path"].Text("");
  for (const KnownLength& known : kKnownLengths) {
    if (origin == known.origin) return known.tokens;
  }
  return tokenizer_config["model_max_length"].Count(kNoLimit);
}

JsonFile OpenSettings(const std::map<std::string, std::string>& files,
                      const char* name) {
  const auto found = files.find(name);
  if (found == files.end()) return {name, "null"};
  return {name, found->second};
}

}  // namespace

absl::StatusOr<Recipe> ReadRecipe(
    const std::map<std::string, std::string>& files) {
  JsonFile config = OpenSettings(files, kConfigFile);
  JsonFile tokenizer = OpenSettings(files, kTokenizerConfigFile);
  JsonFile modules = OpenSettings(files, kModulesFile);
  JsonFile sentence = OpenSettings(files, kSentenceConfigFile);
  JsonFile pooling = OpenSettings(files, kPoolingFile);

  CheckModules(modules.root(), files.contains(kPoolingFile));
  if (tokenizer.root()["truncation_side"].Text("right") != "right") {
    tokenizer.root().Refuse("truncation on the left");
  }
  const int intended =
      IntendedLength(config.root(), sentence.root(), tokenizer.root());
  const Recipe recipe{
      .pooling = ReadPooling(pooling.root()),
      .most_tokens = std::min(intended, MostPositions(config.root())),
      .lowercase = sentence.root()["do_lower_case"].Flag(false),
      .attention_heads =
          config.root()["num_attention_heads"].Count(kUsualAttentionHeads)};
  for (const JsonFile* file :
       {&config, &tokenizer, &modules, &sentence, &pooling}) {
    RETURN_IF_ERROR(file->status());
  }
  if (recipe.most_tokens < 1 || recipe.most_tokens > kLongestInput) {
    return Invalid(
        "its files give no length from 1 to %d tokens; state "
        "\"max_seq_length\" "
        "in %s",
        kLongestInput, kSentenceConfigFile);
  }
  return recipe;
}

}  // namespace barrow::model
