#include "base/job.h"

#include <algorithm>

#include "absl/cleanup/cleanup.h"

namespace barrow {
namespace {

using std::chrono::milliseconds;

// How long a job keeps its slot while others wait for one.
constexpr milliseconds kSlice(10);
constexpr milliseconds kLongestBackgroundSlice(50);
// Background work runs for this fraction of the time that it was kept waiting,
// so that a rebuild ends under any load.
constexpr int kBackgroundShare = 4;
constexpr milliseconds kPollInterval(5);
// How far back in the queue a long job can be put. Bounded, so it ends.
constexpr int kMostSlicesOfDelay = 20;
// How often a job that waits for another's build looks at its own deadline.
constexpr milliseconds kBuildPoll(50);

}  // namespace

Job::~Job() {
  if (started_) runtime_.pool().ReleaseSlot();
  if (admitted_) --runtime_.requests();
}

absl::Status Job::Start() {
  if (options_.kind == Kind::kRequest) {
    admitted_ = true;
    const int64_t requests = ++runtime_.requests();
    if (requests > limits().max_waiting + limits().threads) {
      return WorthRetrying(Exhausted(
          "the server is overloaded: %d searches are waiting, the limit "
          "(--max-waiting); try again shortly",
          limits().max_waiting));
    }
  }
  started_ = runtime_.pool().AcquireSlotUnless([&] { return !Poll().ok(); });
  RETURN_IF_ERROR(Poll());
  return started_ ? absl::OkStatus() : Exhausted("the server is out of memory");
}

absl::Status Job::Poll(Clock::time_point now) {
  if (now > options_.deadline) {
    return absl::DeadlineExceededError(
        "the deadline passed: the caller's, or the server's --search-deadline");
  }
  if (options_.cancelled && now > next_poll_.load(std::memory_order_relaxed)) {
    next_poll_.store(now + kPollInterval, std::memory_order_relaxed);
    if (options_.cancelled()) cancelled_ = true;
  }
  return cancelled_ ? absl::CancelledError("the request was cancelled")
                    : absl::OkStatus();
}

absl::Status Job::Check() {
  const Clock::time_point now = Clock::now();
  RETURN_IF_ERROR(Poll(now));
  ThreadPool& pool = runtime_.pool();
  if (pool.waiting() == 0) return absl::OkStatus();
  const ThreadPool::TimeSlice& slice = ThreadPool::time_slice();
  Clock::duration allowed = kSlice;
  if (background()) {
    allowed = std::min<Clock::duration>(slice.waited / kBackgroundShare,
                                        kLongestBackgroundSlice);
  }
  if (now - slice.start < allowed) return absl::OkStatus();
  // The longer a job has run, the farther back it queues.
  const int slices = std::min(++slices_, kMostSlicesOfDelay);
  pool.ReleaseSlot();
  pool.AcquireSlot(kSlice * slices);
  return Poll();
}

absl::Status Job::ParallelFor(size_t count, size_t grain,
                              ThreadPool::Chunk body) {
  return runtime_.pool().Run(count, grain, background(),
                             [&](size_t begin, size_t end) {
                               RETURN_IF_ERROR(Check());
                               return body(begin, end);
                             });
}

absl::Status Job::WhileIdle(absl::FunctionRef<absl::Status()> wait) {
  ThreadPool& pool = runtime_.pool();
  pool.ReleaseSlot();
  const absl::Cleanup resume = [&] { pool.AcquireSlot(kSlice); };
  return wait();
}

absl::StatusOr<Cache::Value> Job::FindOrBuild(
    const Cache::Key& key, size_t build_bytes,
    absl::FunctionRef<absl::StatusOr<Built>()> build) {
  while (true) {
    if (Cache::Value value = cache().Find(key)) return value;
    if (cache().Claim(key)) break;
    RETURN_IF_ERROR(WhileIdle([&] {
      cache().AwaitBuilder(key, kBuildPoll);
      return Poll();
    }));
  }
  // If this build fails, a job that waits takes over.
  absl::Cleanup abandon = [&] { cache().Abandon(key); };
  ASSIGN_OR_RETURN(Reservation memory, cache().ReserveForValue(build_bytes));
  ASSIGN_OR_RETURN(Built built, build());
  memory = Reservation();
  ASSIGN_OR_RETURN(memory, cache().ReserveForValue(built.bytes));
  Cache::Value value =
      cache().Insert(key, std::move(built.value), std::move(memory));
  std::move(abandon).Cancel();
  return value;
}

}  // namespace barrow
