#include "client/cli/session.h"

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <utility>

#include "absl/strings/ascii.h"
#include "base/conventions.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/files.h"

namespace barrow {
namespace {

// An empty mount point is no store, but one that has lost FORMAT is a damaged
// one.
bool HoldsNoStore(const std::filesystem::path& folder) {
  std::error_code error;
  for (const char* name : {"FORMAT", "collections"}) {
    if (std::filesystem::exists(folder / name, error) || error) return false;
  }
  return true;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Session>> Session::Start(
    const Arguments& arguments) {
  auto session = std::make_unique<Session>();
  const std::string address =
      arguments.server.empty() && arguments.service.data.empty()
          ? Environment("BARROW_SERVER")
          : arguments.server;
  RETURN_IF_ERROR(address.empty() ? session->Embed(arguments)
                                  : session->Connect(arguments, address));
  return session;
}

Session::~Session() {
  client_.reset();
  server_.reset();
  std::error_code ignored;
  if (!scratch_folder_.empty())
    std::filesystem::remove_all(scratch_folder_, ignored);
}

absl::Status Session::Connect(const Arguments& arguments,
                              const std::string& address) {
  ClientOptions options;
  options.tls = arguments.tls;
  options.api_key = Environment("BARROW_API_KEY");
  if (arguments.tls_cert.empty() != arguments.tls_key.empty())
    return Invalid("a client certificate needs both --tls-cert and --tls-key");
  for (const auto& [path, text] :
       {std::pair(&arguments.api_key_file, &options.api_key),
        {&arguments.tls_ca, &options.root_certificates},
        {&arguments.tls_cert, &options.certificate},
        {&arguments.tls_key, &options.private_key}}) {
    if (path->empty()) continue;
    ASSIGN_OR_RETURN(*text, ReadSmallFile(*path));
  }
  const std::vector<std::string> keys = KeysIn(options.api_key);
  options.api_key = keys.empty() ? "" : keys[0];
  client_ = std::make_unique<Client>(address, options);
  return absl::OkStatus();
}

absl::Status Session::Embed(const Arguments& arguments) {
  ServerOptions options = arguments.service;
  if (options.data.empty()) options.data = "./barrow-data";
  // Only looking should leave no store behind.
  std::error_code error;
  if (arguments.folder != Arguments::kMakes && HoldsNoStore(options.data)) {
    if (arguments.folder == Arguments::kNeeds ||
        !arguments.collection.empty()) {
      const std::string what =
          arguments.collection.empty()
              ? ""
              : "there is no collection " + Quoted(arguments.collection) + ": ";
      return Error(absl::StatusCode::kNotFound,
                   "%sthe data folder %s %s; give --data or --server", what,
                   Quoted(options.data, 120),
                   std::filesystem::exists(options.data, error)
                       ? "holds no store"
                       : "does not exist");
    }
    options.data =
        std::filesystem::temp_directory_path(error) / "barrow-XXXXXX";
    if (mkdtemp(options.data.data()) == nullptr)
      return absl::ErrnoToStatus(errno, "cannot make a temporary folder");
    scratch_folder_ = options.data;
  }
  ASSIGN_OR_RETURN(server_, Server::Start(options));
  client_ = std::make_unique<Client>(server_->channel());
  return absl::OkStatus();
}

absl::StatusOr<size_t> Session::BatchBytes() const {
  ASSIGN_OR_RETURN(v1::Server server, client().GetServer());
  return std::clamp<int64_t>(
      (*server.mutable_limits())["max-message-bytes"] / 4, 1, kBatchBytes);
}

}  // namespace barrow
