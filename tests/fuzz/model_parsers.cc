#include "tests/fuzz/model_parsers.h"

#include <cstdlib>
#include <iterator>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_split.h"
#include "base/text.h"
#include "index/encode/model/model_files.h"
#include "index/encode/model/recipe.h"
#include "index/encode/model/tokenizer.h"

namespace barrow {

bool ParseTokenizer(absl::string_view bytes) {
  constexpr size_t kTokensOfText = 32;
  const std::pair<absl::string_view, absl::string_view> parts =
      absl::StrSplit(bytes, absl::MaxSplits('\n', 1));
  const auto& [text, json] = parts;
  const auto tokenizer = model::Tokenizer::Parse(json);
  if (!tokenizer.ok() || !IsUtf8(text)) return false;
  const size_t frame = (*tokenizer)->frame_size();
  const size_t most = frame + kTokensOfText;
  const size_t count = (*tokenizer)->Encode(text, most).ids.size();
  if (count < frame || count > most) std::abort();
  return true;
}

bool ParseModelSettings(absl::string_view bytes) {
  const std::vector<std::string> lines = absl::StrSplit(bytes, '\n');
  std::map<std::string, std::string> files;
  for (size_t k = 0; k < std::size(model::kSettingsFiles); ++k) {
    if (k < lines.size() && !lines[k].empty()) {
      files[model::kSettingsFiles[k]] = lines[k];
    }
  }
  const absl::StatusOr<model::Recipe> recipe = model::ReadRecipe(files);
  if (recipe.ok() && recipe->most_tokens < 1) std::abort();
  return recipe.ok();
}

}  // namespace barrow
