#ifndef BARROW_CLIENT_CLI_HUB_REMOTE_REPOSITORY_H_
#define BARROW_CLIENT_CLI_HUB_REMOTE_REPOSITORY_H_

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "client/cli/hub/environment.h"
#include "client/cli/hub/http_client.h"
#include "client/cli/hub/repository_cache.h"

namespace barrow::hub {

struct RemoteFile {
  std::string name;
  std::string commit;
  // Names the content. It is safe in a path, and usually a Checksum.
  std::string tag;
  std::optional<int64_t> bytes;
};

// One revision of a repository on the hub. A passing failure is tried again a
// few times. UNAVAILABLE means that the hub cannot be reached, or does not
// work.
class RemoteRepository {
 public:
  RemoteRepository(std::unique_ptr<HttpClient> http, const HubEnvironment& hub,
                   const Repository& repository);

  // Absent if the repository has no such file.
  absl::StatusOr<std::optional<RemoteFile>> Find(const std::string& name);

  // The file appears at `path` only when it is whole and checked. `progress`
  // hears how many bytes have arrived.
  absl::Status Download(const RemoteFile& file,
                        const std::filesystem::path& path,
                        absl::FunctionRef<void(int64_t)> progress);

 private:
  absl::StatusOr<std::optional<RemoteFile>> FindOnce(const std::string& name);
  absl::Status DownloadOnce(const RemoteFile& file,
                            const std::filesystem::path& path,
                            absl::FunctionRef<void(int64_t)> progress);

  const std::unique_ptr<HttpClient> http_;
  const std::string files_url_;
};

}  // namespace barrow::hub

#endif  // BARROW_CLIENT_CLI_HUB_REMOTE_REPOSITORY_H_
