#ifndef BARROW_SERVER_CLUSTER_PERIODIC_H_
#define BARROW_SERVER_CLUSTER_PERIODIC_H_

#include <condition_variable>
#include <functional>
#include <mutex>
#include <string>
#include <thread>

#include "absl/status/status.h"
#include "base/stopwatch.h"

namespace barrow::cluster {

// A thread that does some work at once, and again after each pause. It logs a
// failure as `event`, unless the round before failed in the same way.
// Thread-safe.
class Periodic {
 public:
  // Throws std::system_error if the thread cannot be started.
  Periodic(const char* event, Clock::duration pause,
           std::function<absl::Status()> work);
  // Waits for the round that is running.
  ~Periodic();

  // Cuts short the current pause, or else the next.
  void Wake();

 private:
  void Run();

  const char* const event_;
  const Clock::duration pause_;
  const std::function<absl::Status()> work_;
  std::mutex mutex_;  // Guards these two.
  bool woken_ = false;
  bool stopping_ = false;
  std::condition_variable changed_;
  std::thread thread_;
};

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_PERIODIC_H_
