#ifndef BARROW_BASE_THREAD_POOL_H_
#define BARROW_BASE_THREAD_POOL_H_

#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <map>
#include <mutex>
#include <thread>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "base/stopwatch.h"

namespace barrow {

class Job;

// Bounds all computing in the process. A thread computes only while it holds
// one of `threads` turns, whether it is a request's own thread or a helper.
// Work reaches the pool through a Job. Thread-safe.
class ThreadPool {
 public:
  struct Options {
    int threads = 1;
    // Requests that may be under way beyond one for each thread.
    int64_t max_waiting = 256;
    int64_t max_scratch_bytes = int64_t{4} << 30;
    int64_t max_solve_cells = int64_t{1} << 28;
  };

  explicit ThreadPool(const Options& options);
  // Every Job must have ended.
  ~ThreadPool();

  const Options& options() const { return options_; }
  int waiting() const { return waiting_.load(std::memory_order_relaxed); }
  int64_t scratch_bytes() const { return scratch_bytes_; }

 private:
  friend class Job;
  friend class Reservation;

  struct Loop {
    Job& job;
    size_t count;
    size_t grain;
    absl::FunctionRef<absl::Status(size_t, size_t)> body;
    std::atomic<size_t> next = 0;
    std::atomic<int> helpers = 0;
    absl::Status status = {};  // Guarded by mutex_.
  };
  struct Waiter {
    std::condition_variable wake;
    bool granted = false;
  };

  // Blocks until the thread has a turn, queueing as if it had arrived `delay`
  // later. If `impatient` is given, returns false once that job should stop.
  bool TakeTurn(Clock::duration delay, Job* impatient);
  void GiveUpTurn();
  void PassTurnLocked();

  absl::Status Run(Loop& loop);
  void RunChunks(Loop& loop, bool helper);
  void Help();
  Loop* OpenLoopLocked() const;

  const Options options_;
  std::atomic<int> waiting_ = 0;
  std::atomic<int64_t> requests_ = 0;
  std::atomic<int64_t> scratch_bytes_ = 0;
  std::atomic<uint64_t> loops_started_ = 0;

  std::mutex mutex_;
  std::condition_variable work_;
  std::condition_variable loop_left_;
  int free_turns_;
  std::multimap<Clock::time_point, Waiter*> queue_;
  std::vector<Loop*> loops_;
  bool stopping_ = false;
  std::vector<std::thread> helpers_;
};

}  // namespace barrow

#endif  // BARROW_BASE_THREAD_POOL_H_
