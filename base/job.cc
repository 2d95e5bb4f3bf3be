#include "base/job.h"

#include <algorithm>

#include "base/status.h"

namespace barrow {
namespace {

using std::chrono::milliseconds;

constexpr milliseconds kSlice(10);
constexpr milliseconds kPollInterval(5);
// How far back in the queue a long job can be put. Bounded, so it ends.
constexpr int kMostSlicesOfDelay = 20;

struct Slice {
  Clock::time_point start;
  Clock::duration waited;
};
thread_local Slice slice;

}  // namespace

Job::~Job() {
  if (started_) pool_.GiveUpTurn();
  if (admitted_) --pool_.requests_;
}

void Job::BeginSlice(Clock::duration waited) { slice = {Clock::now(), waited}; }

absl::Status Job::Start() {
  if (options_.kind == Kind::kRequest) {
    admitted_ = true;
    if (++pool_.requests_ > limits().max_waiting + limits().threads) {
      return Exhausted(
          "the server is overloaded: %d searches are waiting, the limit "
          "(--max-waiting); try again shortly",
          limits().max_waiting);
    }
  }
  started_ = pool_.TakeTurn({}, this);
  BeginSlice({});
  return Poll();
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
  if (pool_.waiting() == 0) return absl::OkStatus();
  // Background work gives way at once, unless it has been kept waiting: it
  // runs for a quarter of that time, so that a rebuild ends under any load.
  const Clock::duration allowed =
      background() ? std::min<Clock::duration>(slice.waited / 4, 5 * kSlice)
                   : kSlice;
  if (now - slice.start < allowed) return absl::OkStatus();
  pool_.GiveUpTurn();
  pool_.TakeTurn(kSlice * std::min(++slices_, kMostSlicesOfDelay), nullptr);
  BeginSlice(Clock::now() - now);
  return Poll();
}

absl::Status Job::ParallelFor(
    size_t count, size_t grain,
    absl::FunctionRef<absl::Status(size_t, size_t)> body) {
  ThreadPool::Loop loop{*this, count, std::max<size_t>(grain, 1), body};
  return pool_.Run(loop);
}

absl::Status Job::WhileIdle(absl::FunctionRef<absl::Status()> wait) {
  pool_.GiveUpTurn();
  absl::Status status = wait();
  pool_.TakeTurn(kSlice, nullptr);
  BeginSlice({});
  return status;
}

absl::StatusOr<Reservation> Job::Reserve(size_t bytes) {
  Reservation reservation;
  reservation.pool_ = &pool_;
  reservation.bytes_ = static_cast<int64_t>(bytes);
  if ((pool_.scratch_bytes_ += reservation.bytes_) >
      limits().max_scratch_bytes) {
    return Exhausted(
        "this needs %d bytes of scratch memory, more than is free under the "
        "limit of %d for all queries (--max-scratch-bytes)",
        bytes, limits().max_scratch_bytes);
  }
  return reservation;
}

}  // namespace barrow
