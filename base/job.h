#ifndef BARROW_BASE_JOB_H_
#define BARROW_BASE_JOB_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "base/stopwatch.h"
#include "base/thread_pool.h"

namespace barrow {

// A share of the pool's scratch memory, given back on destruction.
class Reservation {
 public:
  Reservation() = default;
  Reservation(Reservation&& other) noexcept { *this = std::move(other); }
  Reservation& operator=(Reservation&& other) noexcept {
    std::swap(pool_, other.pool_);
    std::swap(bytes_, other.bytes_);
    return *this;
  }
  ~Reservation() {
    if (pool_ != nullptr) pool_->scratch_bytes_ -= bytes_;
  }

  size_t bytes() const { return bytes_; }

 private:
  friend class Job;
  ThreadPool* pool_ = nullptr;
  int64_t bytes_ = 0;
};

// One request's use of the pool. The thread that calls Start() holds a turn
// until the job is destroyed, and meanwhile must not block on a lock that
// another job may hold across Check(). A job made on a thread that already
// holds a turn needs no Start(). The other methods are thread-safe.
class Job {
 public:
  enum class Kind : uint8_t {
    kRequest,     // Refused when too many wait.
    kWrite,       // Always admitted: writers are bounded by their streams.
    kBackground,  // Always admitted, and yields to the other two.
  };
  struct Options {
    Kind kind = Kind::kRequest;
    Clock::time_point deadline = Clock::time_point::max();
    // Polled every few milliseconds, from any of the job's threads.
    std::function<bool()> cancelled = nullptr;
  };

  Job(ThreadPool& pool, Options options)
      : pool_(pool), options_(std::move(options)) {}
  explicit Job(ThreadPool& pool) : Job(pool, Options()) {}
  Job(const Job&) = delete;
  Job& operator=(const Job&) = delete;
  ~Job();

  // Waits for a turn.
  absl::Status Start();

  // Fails if the job should stop, and lets waiting jobs run if this thread has
  // had its slice. Long loops call it at least every millisecond or so.
  absl::Status Check();

  // Runs `body(begin, end)` over [0, count) in chunks of `grain`, on this
  // thread and on idle helpers. Stops at the first error. May be nested.
  absl::Status ParallelFor(
      size_t count, size_t grain,
      absl::FunctionRef<absl::Status(size_t, size_t)> body);

  // Runs `wait`, which may block on a client, without holding a turn.
  absl::Status WhileIdle(absl::FunctionRef<absl::Status()> wait);

  absl::StatusOr<Reservation> Reserve(size_t bytes);

  const ThreadPool::Options& limits() const { return pool_.options(); }
  bool background() const { return options_.kind == Kind::kBackground; }

 private:
  friend class ThreadPool;

  static void BeginSlice(Clock::duration waited);
  absl::Status Poll(Clock::time_point now = Clock::now());

  ThreadPool& pool_;
  const Options options_;
  bool admitted_ = false;
  bool started_ = false;
  std::atomic<int> slices_ = 0;
  std::atomic<bool> cancelled_ = false;
  std::atomic<Clock::time_point> next_poll_ = Clock::time_point::min();
};

}  // namespace barrow

#endif  // BARROW_BASE_JOB_H_
