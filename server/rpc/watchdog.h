#ifndef BARROW_SERVER_RPC_WATCHDOG_H_
#define BARROW_SERVER_RPC_WATCHDOG_H_

#include <condition_variable>
#include <map>
#include <mutex>
#include <thread>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "base/stopwatch.h"
#include "grpcpp/server_context.h"

namespace barrow {

// Cancels calls whose client has stopped reading: gRPC's own writes have no
// time-out. Thread-safe.
class Watchdog {
 public:
  explicit Watchdog(Clock::duration patience);
  ~Watchdog();

  // Returns `write()`. If that takes too long, the call is cancelled, which
  // makes it fail.
  bool Guard(grpc::ServerContext& context, absl::FunctionRef<bool()> write);

 private:
  void Watch();

  const Clock::duration patience_;
  std::mutex mutex_;  // Guards stopping_ and deadlines_.
  std::condition_variable wake_;
  bool stopping_ = false;
  std::map<grpc::ServerContext*, Clock::time_point> deadlines_;
  std::thread thread_;
};

// Ends a call at once, and sends `reason` to its client. Any thread may call it
// while the handler runs.
void CancelCall(grpc::ServerContext& context, const absl::Status& reason);

// Why a stream ends when its client has kept it waiting, or has left.
absl::Status ClientStalled();
absl::Status ClientGone();

}  // namespace barrow

#endif  // BARROW_SERVER_RPC_WATCHDOG_H_
