#ifndef BARROW_SERVER_GRPC_SERVER_H_
#define BARROW_SERVER_GRPC_SERVER_H_

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "base/stopwatch.h"
#include "grpcpp/channel.h"
#include "grpcpp/server.h"
#include "grpcpp/server_builder.h"
#include "server/net/listener.h"
#include "server/net/tls.h"
#include "server/rpc/gate.h"

namespace barrow {

// Serves gRPC services, each behind a gate, on a port or within the process.
class GrpcServer {
 public:
  struct Options {
    // Absent for no port.
    std::optional<Address> address;
    // Null for plain text.
    const Tls* tls = nullptr;
  };

  // The services, `backend` and `traffic` must outlive the server.
  static absl::StatusOr<std::unique_ptr<GrpcServer>> Start(
      const Options& options, std::span<const GatedService> services,
      const Backend& backend, Traffic& traffic);
  // Cancels the calls that still run, and waits for their handlers.
  ~GrpcServer();

  // As bound. Requires a port.
  const Address& address() const { return listener_->address(); }
  // Reaches the services within the process. No call may start on it once the
  // server is stopping.
  std::shared_ptr<grpc::Channel> NewChannel() const;

  // Closes the port, lets calls from the network run until `deadline`, and then
  // cancels them. Calls from within the process are cancelled at once.
  void Stop(Clock::time_point deadline);

 private:
  GrpcServer(const Backend& backend, Traffic& traffic)
      : backend_(backend), traffic_(traffic) {}

  void Adopt(Descriptor socket);
  void AwaitStreamedReplies(Clock::time_point deadline) const;
  void ShutDownOnceQuiet(std::chrono::system_clock::time_point deadline);

  const Backend& backend_;
  Traffic& traffic_;
  Drain drain_;
  std::vector<std::unique_ptr<grpc::Service>> gates_;
  std::shared_ptr<grpc::ServerCredentials> credentials_;
  std::unique_ptr<grpc::experimental::ExternalConnectionAcceptor> acceptor_;
  std::unique_ptr<grpc::Server> server_;
  std::unique_ptr<Listener> listener_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_GRPC_SERVER_H_
