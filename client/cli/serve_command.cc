#include <fcntl.h>
#include <poll.h>
#include <sys/random.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <filesystem>
#include <tuple>

#include "absl/strings/escaping.h"
#include "base/conventions.h"
#include "base/status.h"
#include "client/cli/commands.h"
#include "client/cli/files.h"
#include "client/cli/terminal.h"

namespace barrow {
namespace {

int stop_pipe[2];

// OpenBLAS starts a thread with no signal blocked, so sigwait() would fail.
absl::Status CatchStopSignals() {
  if (pipe2(stop_pipe, O_CLOEXEC) != 0)
    return absl::ErrnoToStatus(errno, "cannot make a pipe");
  struct sigaction action {};
  action.sa_handler = [](int) { std::ignore = write(stop_pipe[1], "", 1); };
  action.sa_flags = SA_RESTART;
  sigaction(SIGTERM, &action, nullptr);
  sigaction(SIGINT, &action, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  return absl::OkStatus();
}

absl::StatusOr<std::vector<std::string>> GatherKeys(const char* variable,
                                                    const std::string& path,
                                                    bool generate,
                                                    int permissions) {
  std::vector<std::string> keys = KeysIn(Environment(variable));
  if (keys.empty() && !Environment(variable).empty())
    return Invalid("%s has no key; a key cannot start with #", variable);
  if (std::error_code error;
      !path.empty() && generate && !std::filesystem::exists(path, error)) {
    std::string random(24, '\0');
    if (getrandom(random.data(), random.size(), 0) != std::ssize(random))
      return absl::ErrnoToStatus(errno, "cannot make a key");
    RETURN_IF_ERROR(OutputFile::WriteWhole(
        path, absl::BytesToHexString(random) + "\n", permissions));
  }
  if (!path.empty()) {
    ASSIGN_OR_RETURN(const std::string text, ReadSmallFile(path));
    const std::vector<std::string> listed = KeysIn(text);
    // Otherwise an empty file would leave the server open.
    if (listed.empty()) return Invalid("the key file %s has no key", path);
    keys.insert(keys.end(), listed.begin(), listed.end());
  }
  for (const std::string& key : keys) RETURN_IF_ERROR(CheckApiKey(key));
  return keys;
}

}  // namespace

absl::Status Serve(const Arguments& arguments) {
  ServerOptions options = arguments.service;
  ASSIGN_OR_RETURN(options.admin_keys,
                   GatherKeys("BARROW_ADMIN_KEY", arguments.admin_key_file,
                              arguments.generate_keys, 0600));
  // The group may read this one, so that a monitor can.
  ASSIGN_OR_RETURN(options.read_keys,
                   GatherKeys("BARROW_READ_KEY", arguments.read_key_file,
                              arguments.generate_keys, 0640));
  RETURN_IF_ERROR(CatchStopSignals());
  ASSIGN_OR_RETURN(const std::unique_ptr<Server> server,
                   Server::Start(options));
  PrintLine("listening on " + server->address());
  if (!options.http.empty()) PrintLine("http on " + server->http_address());
  std::fflush(stdout);
  // ThreadSanitizer would hold a signal back for as long as a read() blocked.
  pollfd stop{.fd = stop_pipe[0], .events = POLLIN, .revents = 0};
  while (poll(&stop, 1, -1) < 0 && errno == EINTR) {
  }
  return absl::OkStatus();
}

}  // namespace barrow
