#ifndef BARROW_CLIENT_CLI_SESSION_H_
#define BARROW_CLIENT_CLI_SESSION_H_

#include <cstdint>
#include <cstdio>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "barrow/client.h"
#include "client/cli/arguments.h"
#include "server/server.h"

namespace barrow {

// One command's client, with the server behind it if that runs in the process,
// and its count of items done and failed.
class Session {
 public:
  static absl::StatusOr<std::unique_ptr<Session>> Start(
      const Arguments& arguments);
  ~Session();

  const Client& client() const { return *client_; }
  // The most bytes of items to put in one request.
  absl::StatusOr<size_t> BatchBytes() const;

  ExitStatus outcome() const {
    return failed == 0 ? kDone : done > 0 ? kPartlyDone : kFailed;
  }

  int64_t done = 0;
  int64_t failed = 0;

 private:
  absl::Status Connect(const Arguments& arguments, const std::string& address);
  absl::Status Embed(const Arguments& arguments);

  std::string scratch_folder_;
  std::unique_ptr<Server> server_;
  std::unique_ptr<Client> client_;
};

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_SESSION_H_
