#include "base/thread_pool.h"

#include <algorithm>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "base/contain.h"

namespace barrow {
namespace {

// Waking a sleeping thread takes as long as a whole stage of a short query.
constexpr auto kSpin = std::chrono::microseconds(200);
// How often a thread that waits for a slot asks whether it should give up.
constexpr auto kGiveUpPoll = std::chrono::milliseconds(50);

thread_local ThreadPool::TimeSlice current_slice;

template <typename Condition>
bool SpinUntil(const Condition& condition) {
  const Clock::time_point end = Clock::now() + kSpin;
  while (!condition()) {
    // Yielding would cost a whole time slice on a busy machine.
    if (Clock::now() > end) return false;
  }
  return true;
}

}  // namespace

ThreadPool::ThreadPool(int slots) : free_slots_(slots) {
  absl::Cleanup stop_on_failure = [&] { StopHelpers(); };
  for (int i = 1; i < slots; ++i) helpers_.emplace_back([this] { Help(); });
  std::move(stop_on_failure).Cancel();
}

ThreadPool::~ThreadPool() { StopHelpers(); }

void ThreadPool::StopHelpers() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  work_.notify_all();
  for (std::thread& helper : helpers_) helper.join();
}

const ThreadPool::TimeSlice& ThreadPool::time_slice() { return current_slice; }

void ThreadPool::AcquireSlot(Clock::duration delay) {
  AcquireSlotUnless([] { return false; }, delay);
}

bool ThreadPool::AcquireSlotUnless(absl::FunctionRef<bool()> give_up,
                                   Clock::duration delay) {
  const Clock::time_point asked = Clock::now();
  std::unique_lock lock(mutex_);
  if (free_slots_ > 0) {
    --free_slots_;
    current_slice = {asked, {}};
    return true;
  }
  Waiter waiter{asked + delay};
  EnqueueLocked(waiter);
  const auto granted = [&] { return waiter.granted; };
  while (!waiter.wake.wait_for(lock, kGiveUpPoll, granted)) {
    lock.unlock();
    bool stop = true;
    Contain([&] {
      stop = give_up();
      return absl::OkStatus();
    }).IgnoreError();
    lock.lock();
    if (stop && !waiter.granted) {
      DequeueLocked(waiter);
      return false;
    }
  }
  const Clock::time_point now = Clock::now();
  current_slice = {now, now - asked};
  return true;
}

void ThreadPool::EnqueueLocked(Waiter& waiter) {
  Waiter** link = &queue_;
  while (*link != nullptr && (*link)->arrival <= waiter.arrival)
    link = &(*link)->next;
  waiter.next = *link;
  *link = &waiter;
  ++waiting_;
}

void ThreadPool::DequeueLocked(Waiter& waiter) {
  Waiter** link = &queue_;
  while (*link != &waiter) link = &(*link)->next;
  *link = waiter.next;
  --waiting_;
}

void ThreadPool::ReleaseSlot() {
  const std::lock_guard lock(mutex_);
  ReleaseSlotLocked();
}

void ThreadPool::ReleaseSlotLocked() {
  if (queue_ == nullptr) {
    ++free_slots_;
    if (OpenLoopLocked() != nullptr) work_.notify_one();
    return;
  }
  Waiter& first = *queue_;
  DequeueLocked(first);
  first.granted = true;
  first.wake.notify_one();
}

absl::Status ThreadPool::Run(size_t count, size_t grain, bool background,
                             Chunk chunk) {
  Loop loop{count, std::max<size_t>(grain, 1), background, chunk};
  if (helpers_.empty() || loop.count <= loop.grain) {
    RunChunks(loop, false);
    return loop.status;
  }
  {
    const std::lock_guard lock(mutex_);
    loops_.push_back(&loop);
  }
  ++loops_started_;
  work_.notify_all();
  RunChunks(loop, false);
  {
    const std::lock_guard lock(mutex_);
    std::erase(loops_, &loop);
  }
  AwaitHelpers(loop);
  return loop.status;
}

void ThreadPool::AwaitHelpers(Loop& loop) {
  const auto done = [&] { return loop.helpers == 0; };
  if (SpinUntil(done)) return;
  {
    // A helper may itself be waiting for a slot, so do not sleep on one.
    std::unique_lock lock(mutex_);
    ReleaseSlotLocked();
    loop_left_.wait(lock, done);
  }
  AcquireSlot();
}

void ThreadPool::RunChunks(Loop& loop, bool helper) {
  // A helper makes way for any thread that has no slot at all.
  while (!(helper && waiting() > 0)) {
    const size_t begin = loop.next.fetch_add(loop.grain);
    if (begin >= loop.count) return;
    const size_t end = std::min(loop.count, begin + loop.grain);
    const absl::Status status = Contain([&] { return loop.chunk(begin, end); });
    if (!status.ok()) {
      loop.next = loop.count;
      const std::lock_guard lock(mutex_);
      loop.status.Update(status);
    }
  }
}

ThreadPool::Loop* ThreadPool::OpenLoopLocked() const {
  Loop* background = nullptr;
  for (Loop* loop : loops_) {
    if (loop->next >= loop->count) continue;
    if (!loop->background) return loop;
    background = loop;
  }
  return background;
}

void ThreadPool::Help() {
  std::unique_lock lock(mutex_);
  while (true) {
    Loop* loop = nullptr;
    work_.wait(lock, [&] {
      loop = free_slots_ > 0 ? OpenLoopLocked() : nullptr;
      return stopping_ || loop != nullptr;
    });
    if (stopping_) return;
    --free_slots_;
    ++loop->helpers;
    const uint64_t seen = loops_started_;
    lock.unlock();
    current_slice = {Clock::now(), {}};
    RunChunks(*loop, true);
    lock.lock();
    --loop->helpers;
    loop_left_.notify_all();
    ReleaseSlotLocked();
    if (free_slots_ > 0 && OpenLoopLocked() == nullptr) {
      // A query's next stage usually follows at once.
      lock.unlock();
      SpinUntil([&] { return loops_started_ != seen; });
      lock.lock();
    }
  }
}

}  // namespace barrow
