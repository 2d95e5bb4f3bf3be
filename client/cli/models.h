#ifndef BARROW_CLIENT_CLI_MODELS_H_
#define BARROW_CLIENT_CLI_MODELS_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "index/encode/text_model.h"

// The models that the user of this process names: folders, or repositories of
// the Hugging Face hub. No name from anybody else may come here.

namespace barrow {

// Loads the model, and first downloads it if need be. If there are several
// versions, it takes the one with `fingerprint`, which may be empty.
absl::StatusOr<std::shared_ptr<const TextModel>> OpenModel(
    const std::string& name, const std::string& fingerprint);

// A name that means the same model in any working directory: the absolute path
// of a folder, or else `name` as it is.
std::string LastingModelName(const std::string& name);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_MODELS_H_
