#ifndef BARROW_CLIENT_CLI_HUB_FETCH_MODEL_H_
#define BARROW_CLIENT_CLI_HUB_FETCH_MODEL_H_

#include <filesystem>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/hub/repository_cache.h"

namespace barrow::hub {

// Returns the folder of a model in the hub's cache, and first downloads what it
// lacks. A model that is there whole costs no request, even if the hub has a
// later one. If any version in the cache has `fingerprint`, that one is taken.
absl::StatusOr<std::filesystem::path> FetchModel(
    const Repository& repository, const std::string& fingerprint);

}  // namespace barrow::hub

#endif  // BARROW_CLIENT_CLI_HUB_FETCH_MODEL_H_
