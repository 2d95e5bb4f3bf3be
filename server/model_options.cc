#include "server/model_options.h"

#include <filesystem>
#include <vector>

#include "absl/strings/str_join.h"
#include "base/status.h"
#include "base/text.h"
#include "index/encode/model/sentence_model.h"
#include "server/collections/model_shelf.h"

namespace barrow {
namespace {

namespace fs = std::filesystem;

// An error's text has to fit in gRPC's trailers.
constexpr size_t kListedModelsBytes = 1000;

// Those that are not hidden.
std::vector<fs::path> FoldersIn(const fs::path& parent) {
  std::vector<fs::path> folders;
  std::error_code ignored;
  for (const fs::directory_entry& entry :
       fs::directory_iterator(parent, ignored)) {
    const std::string name = entry.path().filename();
    if (entry.is_directory(ignored) && !name.starts_with('.') && IsUtf8(name)) {
      folders.push_back(entry.path());
    }
  }
  return folders;
}

// By name. A caller's name is only looked up here, and never becomes a path.
std::map<std::string, fs::path> ModelsIn(const std::string& folder) {
  std::map<std::string, fs::path> models;
  if (folder.empty()) return models;
  for (const fs::path& outer : FoldersIn(folder)) {
    if (LooksLikeModel(outer)) {
      models[outer.filename()] = outer;
      continue;
    }
    for (const fs::path& inner : FoldersIn(outer)) {
      if (LooksLikeModel(inner)) {
        models[outer.filename() / inner.filename()] = inner;
      }
    }
  }
  return models;
}

absl::Status NotOfferedError(const std::string& name, const ModelShelf& shelf,
                             bool for_existing_collection) {
  const std::string offered = absl::StrJoin(shelf.Names(), ", ");
  return Error(
      absl::StatusCode::kFailedPrecondition,
      "the server has no model %s%s; its operator can name it with `serve "
      "--model`, or put it in the folder of `serve --models`%s",
      Quoted(name, kQuotedPathBytes),
      offered.empty()
          ? ""
          : ", but only " + Printable(Utf8Prefix(offered, kListedModelsBytes)),
      for_existing_collection ? "" : ". To do without one, give --model none");
}

absl::StatusOr<ModelShelf::Model> LoadForShelf(const ModelOptions& options,
                                               const ModelShelf& shelf,
                                               const std::string& name,
                                               const std::string& fingerprint) {
  const std::map<std::string, fs::path> models = ModelsIn(options.folder);
  const auto named = models.find(name);
  if (!fingerprint.empty()) {
    if (named != models.end() && HoldsModel(named->second, fingerprint)) {
      return LoadSentenceModel(named->second, fingerprint);
    }
    // The model may have come here from another place, under another name.
    for (const auto& [other_name, folder] : models) {
      if (HoldsModel(folder, fingerprint)) {
        return LoadSentenceModel(folder, fingerprint);
      }
    }
  }
  if (named != models.end()) return LoadSentenceModel(named->second);
  if (options.open_any != nullptr) return options.open_any(name, fingerprint);
  return NotOfferedError(name, shelf, !fingerprint.empty());
}

absl::Status CheckModelsFolder(const std::string& folder) {
  std::error_code error;
  const fs::directory_iterator listing(folder, error);
  if (error) {
    return Invalid("--models: cannot read %s: %s",
                   Quoted(folder, kQuotedPathBytes), error.message());
  }
  if (LooksLikeModel(folder)) {
    return Invalid(
        "--models: %s is itself a model; give the folder that holds it, or "
        "name "
        "it with --model",
        Quoted(folder, kQuotedPathBytes));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status StockShelf(const ModelOptions& options, ModelShelf& shelf) {
  if (!options.folder.empty())
    RETURN_IF_ERROR(CheckModelsFolder(options.folder));
  for (const auto& [name, model] : options.named) shelf.Add(name, model);
  const auto load = [options, &shelf](const std::string& name,
                                      const std::string& fingerprint) {
    return LoadForShelf(options, shelf, name, fingerprint);
  };
  const auto list = [folder = options.folder] {
    std::vector<std::string> names;
    for (const auto& [name, path] : ModelsIn(folder)) names.push_back(name);
    return names;
  };
  shelf.SetSource(load, list);
  return absl::OkStatus();
}

}  // namespace barrow
