#include "client/cli/models.h"

#include <filesystem>
#include <optional>

#include "base/status.h"
#include "base/text.h"
#include "client/cli/hub/fetch_model.h"
#include "index/encode/model/sentence_model.h"

namespace barrow {
namespace {

bool IsModelFolder(const std::string& name) {
  std::error_code ignored;
  return name != "none" && std::filesystem::is_directory(name, ignored);
}

// It has one code for all causes, since a client would take others, such as
// UNAVAILABLE, to be about the server.
absl::Status NoModelError(const std::string& name, absl::string_view cause,
                          bool for_existing_collection) {
  const absl::string_view remedy =
      for_existing_collection
          ? "The collection needs it: give --models a folder that holds the "
            "model folder, or make a new collection with --model none"
          : "Give --model the path of a model folder, or do without one by "
            "--model none";
  return Error(absl::StatusCode::kFailedPrecondition,
               "cannot get the model %s: %s. %s",
               Quoted(name, kQuotedPathBytes), Printable(cause), remedy);
}

}  // namespace

absl::StatusOr<std::shared_ptr<const TextModel>> OpenModel(
    const std::string& name, const std::string& fingerprint) {
  if (IsModelFolder(name)) return LoadSentenceModel(name, fingerprint);
  const std::optional<hub::Repository> repository =
      hub::Repository::Parse(name);
  if (!repository.has_value()) {
    return NoModelError(
        name, "it is not a folder, nor an OWNER/NAME on the Hugging Face hub",
        !fingerprint.empty());
  }
  const absl::StatusOr<std::filesystem::path> folder =
      hub::FetchModel(*repository, fingerprint);
  if (!folder.ok()) {
    return NoModelError(name, folder.status().message(), !fingerprint.empty());
  }
  return LoadSentenceModel(*folder, fingerprint);
}

std::string LastingModelName(const std::string& name) {
  if (!IsModelFolder(name)) return name;
  std::error_code error;
  const std::string path = std::filesystem::canonical(name, error);
  // The name is stored as Protobuf's text.
  return error || !IsUtf8(path) ? name : path;
}

}  // namespace barrow
