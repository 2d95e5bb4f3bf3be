#ifndef BARROW_BASE_THREAD_POOL_H_
#define BARROW_BASE_THREAD_POOL_H_

#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <thread>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "base/stopwatch.h"

namespace barrow {

// Bounds all computing in the process. The pool has a fixed number of slots. A
// thread computes only while it holds one, whether it is a request's own thread
// or one of the pool's helpers. Work reaches the pool through a Job.
// Thread-safe.
class ThreadPool {
 public:
  using Chunk = absl::FunctionRef<absl::Status(size_t begin, size_t end)>;

  // The time for which this thread has held its slot.
  struct TimeSlice {
    Clock::time_point start;
    Clock::duration waited;  // For the slot, before the start.
  };

  // Throws std::system_error if a helper cannot be started.
  explicit ThreadPool(int slots);
  // Every slot must be free.
  ~ThreadPool();

  // Blocks until this thread has a slot. It queues as if it had arrived `delay`
  // later.
  void AcquireSlot(Clock::duration delay = {});
  // The same, but returns false, with no slot, once `give_up` returns true.
  bool AcquireSlotUnless(absl::FunctionRef<bool()> give_up,
                         Clock::duration delay = {});
  void ReleaseSlot();

  // Runs `chunk` over [0, count) in ranges of `grain`, on this thread, which
  // must hold a slot, and on idle helpers. Stops at the first error. Helpers
  // join a `background` loop only when there is no other.
  absl::Status Run(size_t count, size_t grain, bool background, Chunk chunk);

  // Threads that wait for a slot.
  int waiting() const { return waiting_.load(std::memory_order_relaxed); }
  static const TimeSlice& time_slice();

 private:
  struct Loop {
    size_t count;
    size_t grain;
    bool background;
    Chunk chunk;
    std::atomic<size_t> next = 0;
    std::atomic<int> helpers = 0;
    absl::Status status = {};  // Guarded by mutex_.
  };
  // Lives on its thread's stack, so that waiting needs no memory.
  struct Waiter {
    Clock::time_point arrival;
    Waiter* next = nullptr;
    std::condition_variable wake = {};
    bool granted = false;
  };

  void EnqueueLocked(Waiter& waiter);
  void DequeueLocked(Waiter& waiter);
  void ReleaseSlotLocked();

  void RunChunks(Loop& loop, bool helper);
  void AwaitHelpers(Loop& loop);
  void Help();
  void StopHelpers();
  Loop* OpenLoopLocked() const;

  std::atomic<int> waiting_ = 0;
  std::atomic<uint64_t> loops_started_ = 0;
  std::vector<std::thread> helpers_;

  std::mutex mutex_;  // Guards the rest.
  std::condition_variable work_;
  std::condition_variable loop_left_;
  int free_slots_;
  Waiter* queue_ = nullptr;  // In order of arrival.
  std::vector<Loop*> loops_;
  bool stopping_ = false;
};

}  // namespace barrow

#endif  // BARROW_BASE_THREAD_POOL_H_
