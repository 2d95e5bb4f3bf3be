#ifndef BARROW_CLIENT_CLI_HUB_ENVIRONMENT_H_
#define BARROW_CLIENT_CLI_HUB_ENVIRONMENT_H_

#include <filesystem>
#include <string>

#include "absl/status/statusor.h"

namespace barrow::hub {

// How to reach the Hugging Face hub, by the variables that its own client
// reads.
struct HubEnvironment {
  static absl::StatusOr<HubEnvironment> Read();

  std::string endpoint;  // Without a slash at the end.
  std::filesystem::path cache;
  bool offline = false;
  bool show_progress = true;
  // A file of certificate authorities; empty for the system's.
  std::string authorities;
  // How long an answer about a file may take, and how long a download may
  // stall.
  int head_seconds = 0;
  int stall_seconds = 0;
};

// Empty if there is none, or it is not to be sent.
absl::StatusOr<std::string> ReadHubToken();

}  // namespace barrow::hub

#endif  // BARROW_CLIENT_CLI_HUB_ENVIRONMENT_H_
