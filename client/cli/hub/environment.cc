#include "client/cli/hub/environment.h"

#include <pwd.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <initializer_list>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "base/status.h"
#include "client/cli/files.h"

namespace barrow::hub {
namespace {

namespace fs = std::filesystem;

constexpr char kPublicHub[] = "https://huggingface.co";
constexpr int kDefaultSeconds = 10;
// libcurl refuses much more.
constexpr int64_t kMostSeconds = 86400;

std::string FirstSet(std::initializer_list<const char*> variables) {
  for (const char* variable : variables) {
    std::string value = Environment(variable);
    if (!value.empty()) return value;
  }
  return "";
}

bool IsSwitchedOn(std::initializer_list<const char*> variables) {
  const std::string value = absl::AsciiStrToUpper(FirstSet(variables));
  return value == "1" || value == "ON" || value == "YES" || value == "TRUE";
}

absl::StatusOr<int> SecondsIn(const char* variable) {
  const std::string text = Environment(variable);
  int64_t seconds = 0;
  if (!text.empty() && (!absl::SimpleAtoi(text, &seconds) || seconds < 0)) {
    return Invalid("%s is not a whole number of seconds", variable);
  }
  if (seconds == 0) return kDefaultSeconds;
  return static_cast<int>(std::min(seconds, kMostSeconds));
}

// Empty if the user has none.
fs::path UserHome() {
  const std::string home = Environment("HOME");
  if (!home.empty()) return home;
  const passwd* const user = getpwuid(getuid());
  return user == nullptr ? "" : user->pw_dir;
}

// A path in a configuration file has passed no shell that would expand "~".
fs::path PathIn(std::initializer_list<const char*> variables) {
  const std::string path = FirstSet(variables);
  if (path == "~") return UserHome();
  if (path.starts_with("~/")) return UserHome() / path.substr(2);
  return path;
}

// Empty if there is no place for it.
fs::path HubHome() {
  if (fs::path home = PathIn({"HF_HOME"}); !home.empty()) return home;
  const fs::path caches = PathIn({"XDG_CACHE_HOME"});
  if (!caches.empty()) return caches / "huggingface";
  const fs::path user = UserHome();
  return user.empty() ? user : user / ".cache" / "huggingface";
}

}  // namespace

absl::StatusOr<HubEnvironment> HubEnvironment::Read() {
  HubEnvironment hub;
  hub.endpoint = Environment("HF_ENDPOINT");
  if (hub.endpoint.empty()) hub.endpoint = kPublicHub;
  while (hub.endpoint.ends_with('/')) hub.endpoint.pop_back();
  if (!hub.endpoint.starts_with("https://") &&
      !hub.endpoint.starts_with("http://")) {
    return Invalid("HF_ENDPOINT must start with https:// or http://");
  }
  hub.cache = PathIn({"HF_HUB_CACHE", "HUGGINGFACE_HUB_CACHE"});
  if (hub.cache.empty()) {
    const fs::path home = HubHome();
    if (home.empty()) return Invalid("there is no home folder; set HF_HOME");
    hub.cache = home / "hub";
  }
  hub.offline = IsSwitchedOn({"HF_HUB_OFFLINE", "TRANSFORMERS_OFFLINE"});
  hub.show_progress = !IsSwitchedOn({"HF_HUB_DISABLE_PROGRESS_BARS"});
  hub.authorities =
      FirstSet({"SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"});
  ASSIGN_OR_RETURN(hub.head_seconds, SecondsIn("HF_HUB_ETAG_TIMEOUT"));
  ASSIGN_OR_RETURN(hub.stall_seconds, SecondsIn("HF_HUB_DOWNLOAD_TIMEOUT"));
  return hub;
}

absl::StatusOr<std::string> ReadHubToken() {
  if (IsSwitchedOn({"HF_HUB_DISABLE_IMPLICIT_TOKEN"})) return "";
  std::string token = FirstSet({"HF_TOKEN", "HUGGING_FACE_HUB_TOKEN"});
  fs::path path = PathIn({"HF_TOKEN_PATH"});
  if (path.empty() && !HubHome().empty()) path = HubHome() / "token";
  std::error_code ignored;
  if (token.empty() && fs::is_regular_file(path, ignored)) {
    ASSIGN_OR_RETURN(token, ReadSmallFile(path));
  }
  absl::StripAsciiWhitespace(&token);
  if (!std::ranges::all_of(token, absl::ascii_isgraph)) {
    return Invalid(
        "the hub's token has a space or a character that no token has; check "
        "HF_TOKEN and %s",
        path.string());
  }
  return token;
}

}  // namespace barrow::hub
