#include "server/grpc_server.h"

#include <chrono>
#include <future>
#include <thread>
#include <utility>

#include "base/contain.h"
#include "base/status.h"
#include "grpc/grpc.h"
#include "grpcpp/grpcpp.h"
#include "server/grpc_credentials.h"

namespace barrow {
namespace {

// A client whose machine has vanished is noticed within the sum of these.
constexpr int kKeepaliveMs = 20'000;
constexpr int kKeepaliveTimeoutMs = 20'000;
// Clients may ping every ten seconds. Half of that allows for their timers.
constexpr int kShortestPingIntervalMs = 5'000;
// A connection that never speaks would hold a file for two minutes.
constexpr int kHandshakeTimeoutMs = 10'000;

// A refused call needs a thread too, for a moment. gRPC's own refusal, at this
// multiple of the gates' limit, is a last resort.
constexpr int kThreadsPerCall = 4;

// After the last call, its reply gets this long to reach the client.
constexpr std::chrono::milliseconds kDrainPoll(50);
constexpr int kQuietPolls = 10;
// With more than this still to be sent, a client is behind with a long one.
constexpr int64_t kMostBytesOfShortReply = 64 << 10;

void SetLimits(const Backend& backend, grpc::ServerBuilder& builder) {
  builder.SetMaxReceiveMessageSize(
      static_cast<int>(backend.limits.message_bytes));
  // RequestReader does it, within the limit.
  builder.AddChannelArgument(GRPC_ARG_ENABLE_PER_MESSAGE_DECOMPRESSION, 0);
  builder.AddChannelArgument(GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS,
                             kHandshakeTimeoutMs);
  grpc::ResourceQuota quota;
  quota.SetMaxThreads(kThreadsPerCall * MostRunningCalls(backend));
  builder.SetResourceQuota(quota);
}

void SetKeepalives(grpc::ServerBuilder& builder) {
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS,
                             kKeepaliveTimeoutMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  // Zero is no limit: a long call may have nothing to send.
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(
      GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
      kShortestPingIntervalMs);
}

}  // namespace

absl::StatusOr<std::unique_ptr<GrpcServer>> GrpcServer::Start(
    const Options& options, std::span<const GatedService> services,
    const Backend& backend, Traffic& traffic) {
  std::unique_ptr<GrpcServer> grpc(new GrpcServer(backend, traffic));
  grpc::ServerBuilder builder;
  for (const GatedService& service : services) {
    grpc->gates_.push_back(MakeGate(service, backend, traffic, grpc->drain_));
    builder.RegisterService(grpc->gates_.back().get());
  }
  SetLimits(backend, builder);
  SetKeepalives(builder);
  if (options.address.has_value()) {
    using Kind = grpc::ServerBuilder::experimental_type::ExternalConnectionType;
    grpc->credentials_ = CredentialsFor(options.tls);
    grpc->acceptor_ = builder.experimental().AddExternalConnectionAcceptor(
        Kind::FROM_FD, grpc->credentials_);
  }
  grpc->server_ = builder.BuildAndStart();
  if (grpc->server_ == nullptr) return absl::InternalError("gRPC cannot start");
  if (options.address.has_value()) {
    const auto adopt = [self = grpc.get()](Descriptor socket) {
      self->Adopt(std::move(socket));
    };
    ASSIGN_OR_RETURN(grpc->listener_, Listener::Start(*options.address, adopt));
  }
  return grpc;
}

GrpcServer::~GrpcServer() {
  if (server_ != nullptr) Stop(Clock::now());
}

std::shared_ptr<grpc::Channel> GrpcServer::NewChannel() const {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  return server_->InProcessChannel(arguments);
}

void GrpcServer::Adopt(Descriptor socket) {
  traffic_.connections.Add(socket.get());
  grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters
      connection;
  connection.fd = socket.Release();
  acceptor_->HandleNewConnection(&connection);
}

void GrpcServer::Stop(Clock::time_point deadline) {
  const std::chrono::system_clock::time_point wall_deadline =
      std::chrono::system_clock::now() + (deadline - Clock::now());
  if (listener_ != nullptr) {
    listener_.reset();
    drain_.begun = true;
    if (drain_.streamed_replies > 0 ||
        traffic_.connections.LongestSendQueue() > kMostBytesOfShortReply) {
      AwaitStreamedReplies(deadline);
    } else {
      // Without a thread for this, stopping only takes longer.
      Contain([&] {
        ShutDownOnceQuiet(wall_deadline);
        return absl::OkStatus();
      }).IgnoreError();
    }
  }
  server_->Shutdown(wall_deadline);
}

// Shutdown() pings each client, and closes its socket once it has answered and
// its calls have ended. Megabytes of a stream may then still be on their way,
// and the client's next frame would draw a reset that discards them. A ping
// that follows the stream's end is answered only after all has been read.
void GrpcServer::AwaitStreamedReplies(Clock::time_point deadline) const {
  while (drain_.streamed_replies > 0 && Clock::now() < deadline)
    std::this_thread::sleep_for(kDrainPoll);
}

// gRPC would also wait for idle clients, which may never answer.
void GrpcServer::ShutDownOnceQuiet(
    std::chrono::system_clock::time_point deadline) {
  const std::future<void> stopped =
      std::async(std::launch::async, [&] { server_->Shutdown(deadline); });
  int quiet_polls = 0;
  while (stopped.wait_for(kDrainPoll) != std::future_status::ready) {
    quiet_polls = backend_.running_calls == 0 ? quiet_polls + 1 : 0;
    if (quiet_polls == kQuietPolls)
      grpc_server_cancel_all_calls(server_->c_server());
  }
}

}  // namespace barrow
