#ifndef BARROW_CLIENT_HEARTBEAT_H_
#define BARROW_CLIENT_HEARTBEAT_H_

#include <chrono>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <thread>

#include "absl/status/status.h"
#include "grpcpp/channel.h"
#include "grpcpp/client_context.h"

namespace barrow {

// Makes a health check at intervals while any call is open, so that keepalive
// pings are safe with every server.
//
// The pings are what notices a server that has vanished. But under gRPC's
// default policy a server counts a strike for each ping within five minutes of
// the last, and hangs up at the third, which would end a long, quiet call such
// as a rebuild. It clears the strikes whenever it sends a reply, on any call of
// the connection, and a client pings only after it has heard nothing. So a
// server that answers the health checks is hardly pinged, and never hangs up.
//
// Thread-safe.
class Heartbeat {
 public:
  Heartbeat(std::shared_ptr<grpc::Channel> channel,
            std::chrono::milliseconds interval);
  ~Heartbeat();

  // Fails if the thread cannot be started. Each success needs a CallEnded().
  absl::Status CallStarted();
  void CallEnded();

 private:
  void BeatUntilStopped();
  // Releases `lock` while it waits for the server.
  void Beat(std::unique_lock<std::mutex>& lock);

  const std::shared_ptr<grpc::Channel> channel_;
  const std::chrono::milliseconds interval_;

  std::mutex mutex_;  // Guards all below.
  std::condition_variable stop_;
  bool stopping_ = false;
  int open_calls_ = 0;
  std::unique_ptr<grpc::ClientContext> last_check_;
  std::thread thread_;
};

}  // namespace barrow

#endif  // BARROW_CLIENT_HEARTBEAT_H_
