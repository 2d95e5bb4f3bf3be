#ifndef BARROW_CLIENT_CONNECTION_H_
#define BARROW_CLIENT_CONNECTION_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "barrow/client.h"
#include "barrow/v1/admin_service.grpc.pb.h"
#include "barrow/v1/search_service.grpc.pb.h"
#include "client/heartbeat.h"

namespace barrow {

// A channel with its stubs, key and policy of retries. Thread-safe.
class ClientConnection {
 public:
  // Dials HOST:PORT on first use.
  ClientConnection(const std::string& address, const ClientOptions& options);
  // Uses a channel as its maker set it up, with or without keepalives.
  ClientConnection(std::shared_ptr<grpc::Channel> channel, std::string api_key);

  // Waits briefly for the server, and gives the call its key.
  absl::Status Prepare(grpc::ClientContext& context) const;

  // Runs `attempt` a few times, for as long as it fails with UNAVAILABLE or
  // with a refusal that is marked as worth retrying. It clears its argument to
  // say that it may not be repeated.
  absl::Status Retry(
      const std::function<absl::Status(bool& repeatable)>& attempt) const;

  // Asks the server for one of its limits, such as "stall-timeout", in order to
  // explain a failure. Returns nothing unless the answer comes at once.
  std::optional<int64_t> AskLimit(const std::string& name) const;

  const std::shared_ptr<grpc::Channel>& channel() const { return channel_; }
  v1::SearchService::Stub& search() const { return *search_; }
  v1::AdminService::Stub& admin() const { return *admin_; }
  // These two are empty if the channel was made elsewhere.
  const std::string& address() const { return address_; }
  Heartbeat* heartbeat() const { return heartbeat_.get(); }

 private:
  absl::Status Reach() const;
  void AddKey(grpc::ClientContext& context) const;

  const std::shared_ptr<grpc::Channel> channel_;
  const std::unique_ptr<v1::SearchService::Stub> search_;
  const std::unique_ptr<v1::AdminService::Stub> admin_;
  const std::string api_key_;
  std::string address_;
  std::unique_ptr<Heartbeat> heartbeat_;
};

}  // namespace barrow

#endif  // BARROW_CLIENT_CONNECTION_H_
