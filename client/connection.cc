#include "client/connection.h"

#include <algorithm>
#include <chrono>
#include <thread>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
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
// Of several servers, each is waited for so long in turn.
constexpr milliseconds kConnectTurn(100);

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

std::vector<std::string> SplitAddresses(const std::string& addresses) {
  // gRPC's own forms of address may have commas too.
  for (const char* scheme : {"ipv4:", "ipv6:", "unix:"}) {
    if (absl::StartsWith(addresses, scheme)) return {addresses};
  }
  std::vector<std::string> split =
      absl::StrSplit(addresses, ',', absl::SkipWhitespace());
  for (std::string& address : split) absl::StripAsciiWhitespace(&address);
  return split.empty() ? std::vector{addresses} : split;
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

ClientConnection::Endpoint::Endpoint(std::shared_ptr<grpc::Channel> dialled)
    : channel(std::move(dialled)),
      search(v1::SearchService::NewStub(channel)),
      admin(v1::AdminService::NewStub(channel)) {}

ClientConnection::ClientConnection(const std::string& addresses,
                                   const ClientOptions& options)
    : addresses_(addresses), api_key_(options.api_key) {
  for (const std::string& address : SplitAddresses(addresses)) {
    Endpoint& added = servers_.emplace_back(Dial(address, options));
    added.address = address;
    // Each answer then comes before a ping is due.
    added.heartbeat =
        std::make_unique<Heartbeat>(added.channel, KeepaliveOf(options) / 2);
  }
}

ClientConnection::ClientConnection(std::shared_ptr<grpc::Channel> channel,
                                   std::string api_key)
    : api_key_(std::move(api_key)) {
  servers_.emplace_back(std::move(channel));
}

void ClientConnection::MoveOn(size_t turn) const {
  turn_.compare_exchange_strong(turn, turn + 1);
}

absl::Status ClientConnection::Reach() const {
  if (addresses_.empty()) return absl::OkStatus();
  using WallClock = std::chrono::system_clock;
  const WallClock::time_point deadline = WallClock::now() + kConnectTimeout;
  while (WallClock::now() < deadline) {
    const size_t turn = turn_;
    if (channel()->WaitForConnected(WallClock::now() + kConnectTurn))
      return absl::OkStatus();
    MoveOn(turn);
  }
  return Error(absl::StatusCode::kUnavailable,
               "cannot reach a server at %s; check that it runs, and that both "
               "ends agree on TLS",
               addresses_);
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
    const size_t turn = turn_;
    bool repeatable = true;
    absl::Status status = attempt(repeatable);
    const bool passing = absl::IsUnavailable(status) || IsWorthRetrying(status);
    if (passing) MoveOn(turn);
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
  if (!search().GetServer(&context, {}, &server).ok()) return std::nullopt;
  const auto limit = server.limits().find(name);
  if (limit == server.limits().end()) return std::nullopt;
  return limit->second;
}

}  // namespace barrow
