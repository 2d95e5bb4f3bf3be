#include "base/thread_pool.h"

#include <algorithm>
#include <new>

#include "base/job.h"

namespace barrow {
namespace {

// Waking a sleeping thread takes as long as a whole stage of a short query.
constexpr auto kSpin = std::chrono::microseconds(200);
constexpr auto kPatience = std::chrono::milliseconds(50);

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

ThreadPool::ThreadPool(const Options& options)
    : options_(options), free_turns_(options.threads) {
  for (int i = 1; i < options.threads; ++i)
    helpers_.emplace_back([this] { Help(); });
}

ThreadPool::~ThreadPool() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  work_.notify_all();
  for (std::thread& helper : helpers_) helper.join();
}

bool ThreadPool::TakeTurn(Clock::duration delay, Job* impatient) {
  std::unique_lock lock(mutex_);
  if (free_turns_ > 0) {
    --free_turns_;
    return true;
  }
  Waiter waiter;
  const auto place = queue_.emplace(Clock::now() + delay, &waiter);
  ++waiting_;
  while (
      !waiter.wake.wait_for(lock, kPatience, [&] { return waiter.granted; })) {
    if (impatient == nullptr) continue;
    lock.unlock();
    const bool stop = !impatient->Poll().ok();
    lock.lock();
    if (stop && !waiter.granted) {
      queue_.erase(place);
      --waiting_;
      return false;
    }
  }
  return true;
}

void ThreadPool::GiveUpTurn() {
  const std::lock_guard lock(mutex_);
  PassTurnLocked();
}

void ThreadPool::PassTurnLocked() {
  if (queue_.empty()) {
    ++free_turns_;
    if (OpenLoopLocked() != nullptr) work_.notify_one();
    return;
  }
  Waiter* next = queue_.begin()->second;
  queue_.erase(queue_.begin());
  --waiting_;
  next->granted = true;
  next->wake.notify_one();
}

absl::Status ThreadPool::Run(Loop& loop) {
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
  const auto done = [&] { return loop.helpers == 0; };
  if (!SpinUntil(done)) {
    // A helper may itself be waiting for a turn, so do not sleep on one.
    {
      std::unique_lock lock(mutex_);
      PassTurnLocked();
      loop_left_.wait(lock, done);
    }
    TakeTurn({}, nullptr);
  }
  return loop.status;
}

void ThreadPool::RunChunks(Loop& loop, bool helper) {
  while (!(helper && waiting() > 0)) {
    const size_t begin = loop.next.fetch_add(loop.grain);
    if (begin >= loop.count) return;
    absl::Status status = loop.job.Check();
    try {
      if (status.ok())
        status = loop.body(begin, std::min(loop.count, begin + loop.grain));
    } catch (const std::bad_alloc&) {
      status = absl::ResourceExhaustedError("the server is out of memory");
    }
    if (!status.ok()) {
      loop.next = loop.count;
      const std::lock_guard lock(mutex_);
      loop.status.Update(status);
    }
  }
}

ThreadPool::Loop* ThreadPool::OpenLoopLocked() const {
  Loop* best = nullptr;
  for (Loop* loop : loops_) {
    if (loop->next >= loop->count) continue;
    if (!loop->job.background()) return loop;
    best = loop;
  }
  return best;
}

void ThreadPool::Help() {
  std::unique_lock lock(mutex_);
  while (true) {
    Loop* loop = nullptr;
    work_.wait(lock, [&] {
      return stopping_ ||
             (free_turns_ > 0 && (loop = OpenLoopLocked()) != nullptr);
    });
    if (stopping_) return;
    --free_turns_;
    ++loop->helpers;
    const uint64_t seen = loops_started_;
    lock.unlock();
    Job::BeginSlice({});
    RunChunks(*loop, true);
    lock.lock();
    --loop->helpers;
    loop_left_.notify_all();
    PassTurnLocked();
    if (free_turns_ > 0 && OpenLoopLocked() == nullptr) {
      lock.unlock();
      SpinUntil([&] { return loops_started_ != seen; });
      lock.lock();
    }
  }
}

}  // namespace barrow
