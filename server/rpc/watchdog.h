#ifndef BARROW_SERVER_RPC_WATCHDOG_H_
#define BARROW_SERVER_RPC_WATCHDOG_H_

#include <condition_variable>
#include <map>
#include <mutex>
#include <thread>

#include "absl/functional/function_ref.h"
#include "base/stopwatch.h"
#include "grpcpp/server_context.h"

namespace barrow {

// Cancels calls whose client has stopped reading or writing: gRPC's own reads
// and writes have no time-out. Thread-safe.
class Watchdog {
 public:
  explicit Watchdog(Clock::duration patience);
  ~Watchdog();

  bool Guard(grpc::ServerContext& context, absl::FunctionRef<bool()> transfer);

 private:
  const Clock::duration patience_;
  std::mutex mutex_;
  std::condition_variable wake_;
  bool stopping_ = false;
  std::map<grpc::ServerContext*, Clock::time_point> deadlines_;
  std::thread thread_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_RPC_WATCHDOG_H_
