#ifndef BARROW_CLIENT_CONNECTION_H_
#define BARROW_CLIENT_CONNECTION_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "barrow/client.h"
#include "barrow/v1/admin_service.grpc.pb.h"
#include "barrow/v1/search_service.grpc.pb.h"
#include "client/heartbeat.h"

namespace barrow {

// A channel with its stubs, key and policy of retries. Given several nodes of a
// cluster, it has a channel to each, and uses one until that fails.
// Thread-safe.
class ClientConnection {
 public:
  // Takes HOST:PORT, or several with commas. Dials on first use.
  ClientConnection(const std::string& addresses, const ClientOptions& options);
  // Uses a channel as its maker set it up, with or without keepalives.
  ClientConnection(std::shared_ptr<grpc::Channel> channel, std::string api_key);

  // Waits briefly for a server, and gives the call its key.
  absl::Status Prepare(grpc::ClientContext& context) const;

  // Runs `attempt` a few times, for as long as it fails with UNAVAILABLE or
  // with a refusal that is marked as worth retrying. It clears its argument to
  // say that it may not be repeated.
  absl::Status Retry(
      const std::function<absl::Status(bool& repeatable)>& attempt) const;

  // Asks the server for one of its limits, such as "stall-timeout", in order to
  // explain a failure. Returns nothing unless the answer comes at once.
  std::optional<int64_t> AskLimit(const std::string& name) const;

  // The rest is of the server in use, which Prepare() and Retry() may change.

  const std::shared_ptr<grpc::Channel>& channel() const {
    return server().channel;
  }
  v1::SearchService::Stub& search() const { return *server().search; }
  v1::AdminService::Stub& admin() const { return *server().admin; }
  // These two are empty if the channel was made elsewhere.
  const std::string& address() const { return server().address; }
  Heartbeat* heartbeat() const { return server().heartbeat.get(); }

 private:
  struct Endpoint {
    explicit Endpoint(std::shared_ptr<grpc::Channel> dialled);

    std::shared_ptr<grpc::Channel> channel;
    std::unique_ptr<v1::SearchService::Stub> search;
    std::unique_ptr<v1::AdminService::Stub> admin;
    std::string address;
    std::unique_ptr<Heartbeat> heartbeat;
  };

  const Endpoint& server() const { return servers_[turn_ % servers_.size()]; }
  // Goes on to the next server, unless another thread has done so since `turn`.
  void MoveOn(size_t turn) const;
  absl::Status Reach() const;
  void AddKey(grpc::ClientContext& context) const;

  const std::string addresses_;
  const std::string api_key_;
  std::vector<Endpoint> servers_;
  mutable std::atomic<size_t> turn_ = 0;
};

}  // namespace barrow

#endif  // BARROW_CLIENT_CONNECTION_H_
