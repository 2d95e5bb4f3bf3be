#ifndef BARROW_CLIENT_CLI_SESSION_H_
#define BARROW_CLIENT_CLI_SESSION_H_

#include <cstdint>
#include <memory>
#include <set>
#include <string>

#include "absl/status/statusor.h"
#include "barrow/client.h"
#include "client/cli/flag_groups/connection.h"
#include "client/cli/scratch_folder.h"
#include "server/server.h"

namespace barrow {

// What a command does with a data folder that holds no store.
enum class MissingStore : uint8_t {
  kMake,
  // But fail if the command is about a collection.
  kTakeAsEmpty,
  kAlwaysTakeAsEmpty,
  kFail
};

// One command's client, with the server behind it if that runs in the process,
// and its count of items done and failed.
class Session {
 public:
  // `collection` is the one that the command is about, or empty.
  static absl::StatusOr<std::unique_ptr<Session>> Start(
      const ConnectionOptions& options, MissingStore missing_store,
      const std::string& collection);

  const Client& client() const { return *client_; }
  // Whether the server runs in this process.
  bool embedded() const { return server_ != nullptr; }
  // The most bytes of items to put in one request.
  absl::StatusOr<size_t> BatchBytes() const;

  void CountDone(int64_t items = 1) { done_ += items; }
  void CountFailed(int64_t items = 1) { failed_ += items; }
  int64_t done() const { return done_; }
  int64_t failed() const { return failed_; }

  // Prints those of a reply's warnings that it has not printed before.
  void Warn(const google::protobuf::RepeatedPtrField<std::string>& warnings);

 private:
  absl::Status Connect(const ConnectionOptions& options,
                       const std::string& address);
  absl::Status Embed(ServerOptions options, MissingStore missing_store,
                     const std::string& collection);

  // Each of these three may use those above it.
  ScratchFolder scratch_folder_;
  std::unique_ptr<Server> server_;
  std::unique_ptr<Client> client_;
  int64_t done_ = 0;
  int64_t failed_ = 0;
  std::set<std::string> warned_;
};

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_SESSION_H_
