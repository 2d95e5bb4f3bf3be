#include "server/cluster/dial.h"

#include <chrono>

namespace barrow::cluster {
namespace {

// Both etcd and Barrow hang up on pings that are under five seconds apart.
constexpr int kPingIntervalMs = 6000;
constexpr int kPingTimeoutMs = 3000;
constexpr int kConnectTimeoutMs = 3000;
constexpr int kFirstRedialMs = 100;
constexpr int kLongestRedialMs = 500;
constexpr std::chrono::milliseconds kRedialPatience(20);

}  // namespace

std::shared_ptr<grpc::Channel> Dial(
    const std::string& address,
    const std::shared_ptr<grpc::ChannelCredentials>& credentials) {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, kPingIntervalMs);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kPingTimeoutMs);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  // Despite its name, gRPC takes this as the time to allow for connecting.
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, kConnectTimeoutMs);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, kFirstRedialMs);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, kLongestRedialMs);
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  return grpc::CreateCustomChannel("dns:///" + address, credentials, arguments);
}

void AwaitRedial(grpc::Channel& channel) {
  if (channel.GetState(/*try_to_connect=*/false) ==
      GRPC_CHANNEL_TRANSIENT_FAILURE)
    channel.WaitForConnected(std::chrono::system_clock::now() +
                             kRedialPatience);
}

}  // namespace barrow::cluster
