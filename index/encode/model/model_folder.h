#ifndef BARROW_INDEX_ENCODE_MODEL_MODEL_FOLDER_H_
#define BARROW_INDEX_ENCODE_MODEL_MODEL_FOLDER_H_

#include <filesystem>
#include <string>

#include "absl/status/statusor.h"
#include "index/encode/model/recipe.h"

namespace barrow::model {

// What a model's folder holds, read into memory.
struct ModelFolder {
  // Of several ONNX files it takes the one that gives `wanted_fingerprint`, or
  // else the first of kGraphFiles.
  static absl::StatusOr<ModelFolder> Read(
      const std::filesystem::path& folder,
      const std::string& wanted_fingerprint = "");

  Recipe recipe;
  std::string tokenizer_json;
  std::string graph_name;
  std::string graph;
  // Of the recipe, the tokenizer and the graph; not of their names, their
  // place or the layout of their JSON.
  std::string fingerprint;
};

}  // namespace barrow::model

#endif  // BARROW_INDEX_ENCODE_MODEL_MODEL_FOLDER_H_
