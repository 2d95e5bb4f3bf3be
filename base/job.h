#ifndef BARROW_BASE_JOB_H_
#define BARROW_BASE_JOB_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "base/runtime.h"
#include "base/status.h"
#include "base/stopwatch.h"

namespace barrow {

// One request's use of the runtime. The thread that calls Start() holds a slot
// of the pool until the job is destroyed, and meanwhile must not block on a
// lock that another job may hold across Check(). A job made on a thread that
// already holds a slot needs no Start(). The other methods are thread-safe.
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

  Job(Runtime& runtime, Options options)
      : runtime_(runtime), options_(std::move(options)) {}
  explicit Job(Runtime& runtime) : Job(runtime, Options()) {}
  Job(const Job&) = delete;
  Job& operator=(const Job&) = delete;
  ~Job();

  // Waits for a slot.
  absl::Status Start();

  // Fails if the job should stop, and lets waiting jobs run if this thread has
  // used its time slice. Long loops call it at least every millisecond or so.
  absl::Status Check();

  // Runs `body(begin, end)` over [0, count) in chunks of `grain`, on this
  // thread and on idle helpers. Stops at the first error. May be nested.
  absl::Status ParallelFor(size_t count, size_t grain, ThreadPool::Chunk body);

  // Runs `wait`, which may block on a client, without holding a slot.
  absl::Status WhileIdle(absl::FunctionRef<absl::Status()> wait);

  // Takes memory from the budget, if need be at the cache's expense.
  absl::StatusOr<Reservation> Reserve(size_t bytes) {
    return cache().Reserve(bytes);
  }

  // Returns the owner's value of that name, which `build()` makes, as a
  // StatusOr<T>, if the cache lacks it. T has a method bytes(). While one job
  // builds, others that need the value wait without their slots, so `build`
  // should call Check(). Fails with RESOURCE_EXHAUSTED if the budget has no
  // room for `build_bytes` during the build, or for the value after it.
  template <typename T, typename Build>
  absl::StatusOr<std::shared_ptr<const T>> Cached(const CacheOwner& owner,
                                                  std::string name,
                                                  size_t build_bytes,
                                                  const Build& build) {
    const auto build_erased = [&]() -> absl::StatusOr<Built> {
      ASSIGN_OR_RETURN(T value, build());
      const size_t bytes = value.bytes();
      return Built{std::make_shared<const T>(std::move(value)), bytes};
    };
    ASSIGN_OR_RETURN(
        const Cache::Value value,
        FindOrBuild({&owner, std::move(name)}, build_bytes, build_erased));
    return std::static_pointer_cast<const T>(value);
  }

  Cache& cache() const { return runtime_.cache(); }
  const Runtime::Options& limits() const { return runtime_.options(); }
  bool background() const { return options_.kind == Kind::kBackground; }

 private:
  struct Built {
    Cache::Value value;
    size_t bytes;
  };

  absl::Status Poll(Clock::time_point now = Clock::now());
  absl::StatusOr<Cache::Value> FindOrBuild(
      const Cache::Key& key, size_t build_bytes,
      absl::FunctionRef<absl::StatusOr<Built>()> build);

  Runtime& runtime_;
  const Options options_;
  bool admitted_ = false;
  bool started_ = false;
  std::atomic<int> slices_ = 0;
  std::atomic<bool> cancelled_ = false;
  std::atomic<Clock::time_point> next_poll_ = Clock::time_point::min();
};

}  // namespace barrow

#endif  // BARROW_BASE_JOB_H_
