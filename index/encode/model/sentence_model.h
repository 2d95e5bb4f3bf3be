#ifndef BARROW_INDEX_ENCODE_MODEL_SENTENCE_MODEL_H_
#define BARROW_INDEX_ENCODE_MODEL_SENTENCE_MODEL_H_

#include <filesystem>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "index/encode/text_model.h"

namespace barrow {

// Loads the sentence model in `folder`: a tokenizer, an ONNX graph, and the
// files that say how to run them (model_files.h). It fails on anything that it
// cannot follow, and names that. If the folder has several graphs, one that
// gives `wanted_fingerprint` is preferred.
absl::StatusOr<std::shared_ptr<const TextModel>> LoadSentenceModel(
    const std::filesystem::path& folder,
    const std::string& wanted_fingerprint = "");

// Whether `folder` is meant to be a model, usable or not.
bool LooksLikeModel(const std::filesystem::path& folder);

// Whether `folder` holds a model with that fingerprint. It loads nothing.
bool HoldsModel(const std::filesystem::path& folder,
                const std::string& fingerprint);

}  // namespace barrow

#endif  // BARROW_INDEX_ENCODE_MODEL_SENTENCE_MODEL_H_
