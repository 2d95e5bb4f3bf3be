#include "client/connection.h"

#include <algorithm>
#include <chrono>
#include <thread>
#include <utility>

#include "absl/strings/match.h"
#include "base/conventions.h"
#include "base/status.h"
#include "grpcpp/grpcpp.h"

namespace barrow {
namespace {

using std::chrono::milliseconds;

// With pauses that double, all attempts together take under five seconds.
constexpr milliseconds kConnectTimeout(3000);
constexpr milliseconds kFirstPause(50);
constexpr int kAttempts = 5;

// gRPC's own back-off would miss a restart that ends within kConnectTimeout.
constexpr int kFirstReconnectMs = 100;
constexpr int kLongestReconnectMs = 500;

// gRPC sends no more than a ping a second, and counts milliseconds in an int.
constexpr milliseconds kShortestKeepalive = std::chrono::seconds(1);
constexpr milliseconds kLongestKeepalive = std::chrono::hours(24);

milliseconds KeepaliveOf(const ClientOptions& options) {
  return std::clamp(options.keepalive, kShortestKeepalive, kLongestKeepalive);
}

bool IsLoopback(const std::string& address) {
  for (const char* prefix : {"127.", "localhost:", "[::1]:", "0.0.0.0:"}) {
    if (absl::StartsWith(address, prefix)) return true;
  }
  return false;
}

std::shared_ptr<grpc::ChannelCredentials> CredentialsOf(
    const ClientOptions& options) {
  const bool tls = options.tls || !options.root_certificates.empty() ||
                   !options.certificate.empty() || !options.private_key.empty();
  if (!tls) return grpc::InsecureChannelCredentials();
  return grpc::SslCredentials(
      {options.root_certificates, options.private_key, options.certificate});
}

std::shared_ptr<grpc::Channel> Dial(const std::string& address,
                                    const ClientOptions& options) {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, kFirstReconnectMs);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, kLongestReconnectMs);

  const int keepalive_ms = static_cast<int>(KeepaliveOf(options).count());
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, keepalive_ms);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 2 * keepalive_ms);
  // By default gRPC stops pinging after two, until it has data to send.
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);

  // gRPC would send even loopback traffic through http_proxy.
  if (IsLoopback(address)) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  return grpc::CreateCustomChannel(address, CredentialsOf(options), arguments);
}

}  // namespace

ClientConnection::ClientConnection(const std::string& address,
                                   const ClientOptions& options)
    : ClientConnection(Dial(address, options), options.api_key) {
  address_ = address;
  // Each answer then comes before a ping is due.
  heartbeat_ = std::make_unique<Heartbeat>(channel_, KeepaliveOf(options) / 2);
}

ClientConnection::ClientConnection(std::shared_ptr<grpc::Channel> channel,
                                   std::string api_key)
    : channel_(std::move(channel)),
      search_(v1::SearchService::NewStub(channel_)),
      admin_(v1::AdminService::NewStub(channel_)),
      api_key_(std::move(api_key)) {}

absl::Status ClientConnection::Reach() const {
  if (address_.empty()) return absl::OkStatus();
  const auto deadline = std::chrono::system_clock::now() + kConnectTimeout;
  if (channel_->WaitForConnected(deadline)) return absl::OkStatus();
  return Error(absl::StatusCode::kUnavailable,
               "cannot reach a server at %s; check that it runs, and that both "
               "ends agree on TLS",
               address_);
}

void ClientConnection::AddKey(grpc::ClientContext& context) const {
  if (api_key_.empty()) return;
  context.AddMetadata("authorization", "Bearer " + api_key_);
}

absl::Status ClientConnection::Prepare(grpc::ClientContext& context) const {
  RETURN_IF_ERROR(CheckApiKey(api_key_));
  AddKey(context);
  return Reach();
}

absl::Status ClientConnection::Retry(
    const std::function<absl::Status(bool&)>& attempt) const {
  milliseconds pause = kFirstPause;
  for (int number = 1;; ++number) {
    RETURN_IF_ERROR(Reach());
    bool repeatable = true;
    absl::Status status = attempt(repeatable);
    const bool passing = absl::IsUnavailable(status) || IsWorthRetrying(status);
    if (!passing || !repeatable || number == kAttempts) return status;
    std::this_thread::sleep_for(pause);
    pause *= 2;
  }
}

std::optional<int64_t> ClientConnection::AskLimit(
    const std::string& name) const {
  grpc::ClientContext context;
  AddKey(context);
  context.set_deadline(std::chrono::system_clock::now() + kConnectTimeout);
  v1::Server server;
  if (!search_->GetServer(&context, {}, &server).ok()) return std::nullopt;
  const auto limit = server.limits().find(name);
  if (limit == server.limits().end()) return std::nullopt;
  return limit->second;
}

}  // namespace barrow
