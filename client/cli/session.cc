#include "client/cli/session.h"

#include <algorithm>
#include <filesystem>
#include <utility>
#include <vector>

#include "base/conventions.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/files.h"
#include "client/cli/models.h"
#include "client/cli/process.h"
#include "client/cli/terminal.h"

namespace barrow {
namespace {

namespace fs = std::filesystem;

constexpr char kDefaultDataFolder[] = "./barrow-data";
constexpr size_t kQuotedFolderBytes = 120;
// Sizes of items are estimates, so a batch aims well under the server's limit.
constexpr int64_t kBatchesInMessageLimit = 4;

// An empty mount point is no store, but one that has lost FORMAT is a damaged
// one.
bool HoldsNoStore(const fs::path& folder) {
  std::error_code error;
  for (const char* name : {"FORMAT", "collections"}) {
    if (fs::exists(folder / name, error) || error) return false;
  }
  return true;
}

absl::Status NoStoreError(const std::string& folder,
                          const std::string& collection) {
  std::error_code ignored;
  absl::Status status =
      Error(absl::StatusCode::kNotFound,
            "the data folder %s %s; give --data or --server",
            Quoted(folder, kQuotedFolderBytes),
            fs::exists(folder, ignored) ? "holds no store" : "does not exist");
  if (collection.empty()) return status;
  return Within("there is no collection " + Quoted(collection), status);
}

// Leaves `text` as it is if there is no path.
absl::Status ReadIfGiven(const std::string& path, std::string& text) {
  if (path.empty()) return absl::OkStatus();
  ASSIGN_OR_RETURN(text, ReadSmallFile(path));
  return absl::OkStatus();
}

// The stall time-out protects a server from clients that hold on to it. Within
// one process there is only the user, who may pause in a pager for any time.
void LiftStallTimeout(Limits& limits) {
  for (const LimitFlag& limit : LimitFlags()) {
    if (limit.member == &Limits::stall_seconds) {
      limits.stall_seconds = limit.most;
    }
  }
}

}  // namespace

absl::StatusOr<std::unique_ptr<Session>> Session::Start(
    const ConnectionOptions& options, MissingStore missing_store,
    const std::string& collection) {
  std::string address = options.server;
  if (address.empty() && options.embedded.data.empty()) {
    address = Environment("BARROW_SERVER");
  }
  auto session = std::make_unique<Session>();
  if (address.empty()) {
    RETURN_IF_ERROR(
        session->Embed(options.embedded, missing_store, collection));
  } else {
    RETURN_IF_ERROR(session->Connect(options, address));
  }
  return session;
}

absl::Status Session::Connect(const ConnectionOptions& options,
                              const std::string& address) {
  if (options.tls_cert.empty() != options.tls_key.empty()) {
    return Invalid("a client certificate needs both --tls-cert and --tls-key");
  }
  ClientOptions client;
  std::string key_text = Environment("BARROW_API_KEY");
  RETURN_IF_ERROR(ReadIfGiven(options.api_key_file, key_text));
  const std::vector<std::string> keys = KeysIn(key_text);
  if (!keys.empty()) client.api_key = keys.front();
  client.tls = options.tls;
  RETURN_IF_ERROR(ReadIfGiven(options.tls_ca, client.root_certificates));
  RETURN_IF_ERROR(ReadIfGiven(options.tls_cert, client.certificate));
  RETURN_IF_ERROR(ReadIfGiven(options.tls_key, client.private_key));
  RETURN_IF_ERROR(MakeRoomForClientThreads());
  client_ = std::make_unique<Client>(address, client);
  return absl::OkStatus();
}

absl::Status Session::Embed(ServerOptions options, MissingStore missing_store,
                            const std::string& collection) {
  if (options.data.empty()) options.data = kDefaultDataFolder;
  if (missing_store != MissingStore::kMake && HoldsNoStore(options.data)) {
    if (missing_store == MissingStore::kFail ||
        (missing_store == MissingStore::kTakeAsEmpty && !collection.empty())) {
      return NoStoreError(options.data, collection);
    }
    // Only looking should leave no store behind.
    RETURN_IF_ERROR(scratch_folder_.Make());
    options.data = scratch_folder_.path();
  }
  LiftStallTimeout(options.limits);
  options.models.open_any = OpenModel;
  ASSIGN_OR_RETURN(server_, Server::Start(options));
  client_ = std::make_unique<Client>(server_->channel());
  return absl::OkStatus();
}

absl::StatusOr<size_t> Session::BatchBytes() const {
  ASSIGN_OR_RETURN(v1::Server server, client().GetServer());
  const int64_t limit = (*server.mutable_limits())["max-message-bytes"];
  return std::clamp<int64_t>(limit / kBatchesInMessageLimit, 1, kBatchBytes);
}

void Session::Warn(
    const google::protobuf::RepeatedPtrField<std::string>& warnings) {
  for (const std::string& warning : warnings) {
    const bool is_new = warned_.insert(warning).second;
    if (is_new) PrintWarning(warning);
  }
}

}  // namespace barrow
