#include "index/encode/model/model_folder.h"

#include <xxhash.h>

#include <cerrno>
#include <cstdint>
#include <fstream>
#include <map>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "base/status.h"
#include "index/encode/model/json_file.h"
#include "index/encode/model/model_files.h"

namespace barrow::model {
namespace {

namespace fs = std::filesystem;

// Several times the largest vocabulary in use.
constexpr uintmax_t kMostJsonBytes = 128 << 20;
// An ONNX file is one Protobuf message, which cannot be larger.
constexpr uintmax_t kMostGraphBytes = INT32_MAX;
constexpr absl::string_view kLfsPointerStart = "version https://git-lfs";

// A link that leads nowhere counts, so that it is reported and not passed over.
bool Has(const fs::path& folder, const char* name) {
  std::error_code ignored;
  return fs::symlink_status(folder / name, ignored).type() !=
         fs::file_type::not_found;
}

absl::StatusOr<std::string> ReadModelFile(const fs::path& folder,
                                          const char* name,
                                          uintmax_t most_bytes) {
  std::error_code error;
  const uintmax_t size = fs::file_size(folder / name, error);
  if (error) return Invalid("cannot read %s: %s", name, error.message());
  if (size > most_bytes) {
    return Invalid("%s is over the limit of %d bytes", name, most_bytes);
  }
  std::string bytes(size, '\0');
  std::ifstream file(folder / name, std::ios::binary);
  if (!file.read(bytes.data(), std::ssize(bytes))) {
    return Invalid("cannot read %s: %s", name,
                   std::generic_category().message(errno));
  }
  if (absl::StartsWith(bytes, kLfsPointerStart)) {
    return Invalid("%s is only a pointer of Git LFS; run `git lfs pull` there",
                   name);
  }
  return bytes;
}

absl::StatusOr<Recipe> ReadRecipeIn(const fs::path& folder) {
  std::map<std::string, std::string> files;
  for (const char* name : kSettingsFiles) {
    if (!Has(folder, name)) continue;
    ASSIGN_OR_RETURN(files[name], ReadModelFile(folder, name, kMostJsonBytes));
  }
  return ReadRecipe(files);
}

std::string Digest(absl::string_view bytes) {
  const XXH128_hash_t hash = XXH3_128bits(bytes.data(), bytes.size());
  return absl::StrFormat("%016x%016x", hash.high64, hash.low64);
}

// Collections store it, so it must stay the same from release to release.
std::string Fingerprint(const ModelFolder& model, absl::string_view graph) {
  return Digest(absl::StrFormat(
      "%s %s %d %d %d", Digest(graph), Digest(model.tokenizer_json),
      static_cast<int>(model.recipe.pooling), model.recipe.most_tokens,
      model.recipe.lowercase));
}

}  // namespace

absl::StatusOr<ModelFolder> ModelFolder::Read(
    const fs::path& folder, const std::string& wanted_fingerprint) {
  if (!Has(folder, kTokenizerFile)) {
    return Invalid("it has no %s", kTokenizerFile);
  }
  ModelFolder model;
  ASSIGN_OR_RETURN(const std::string tokenizer_json,
                   ReadModelFile(folder, kTokenizerFile, kMostJsonBytes));
  model.tokenizer_json = MinifiedJson(tokenizer_json);
  ASSIGN_OR_RETURN(model.recipe, ReadRecipeIn(folder));

  for (const char* name : kGraphFiles) {
    if (!Has(folder, name)) continue;
    ASSIGN_OR_RETURN(std::string graph,
                     ReadModelFile(folder, name, kMostGraphBytes));
    const std::string fingerprint = Fingerprint(model, graph);
    const bool wanted =
        wanted_fingerprint.empty() || fingerprint == wanted_fingerprint;
    if (wanted || model.graph_name.empty()) {
      model.graph_name = name;
      model.graph = std::move(graph);
      model.fingerprint = fingerprint;
    }
    if (wanted) break;
  }
  if (model.graph_name.empty()) {
    return Invalid("it has none of the files %s; export the model to ONNX",
                   absl::StrJoin(kGraphFiles, ", "));
  }
  return model;
}

}  // namespace barrow::model
