#include "server/collections/work_queue.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "base/contain.h"
#include "base/stopwatch.h"

namespace barrow {
namespace {

constexpr std::chrono::seconds kTickInterval(1);

}  // namespace

WorkQueue::WorkQueue(Work work, std::function<void()> tick)
    : work_(std::move(work)),
      tick_(std::move(tick)),
      thread_([this] { Run(); }) {}

WorkQueue::~WorkQueue() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_all();
  thread_.join();
}

void WorkQueue::Add(std::shared_ptr<Collection> collection) {
  const std::lock_guard lock(mutex_);
  if (std::ranges::count(waiting_, collection) > 0) return;
  waiting_.push_back(std::move(collection));
  wake_.notify_all();
}

void WorkQueue::Run() {
  Clock::time_point next_tick = Clock::now() + kTickInterval;
  while (true) {
    std::shared_ptr<Collection> next;
    {
      std::unique_lock lock(mutex_);
      wake_.wait_until(lock, next_tick,
                       [&] { return stopping_ || !waiting_.empty(); });
      if (!waiting_.empty()) {
        next = std::move(waiting_.front());
        waiting_.pop_front();
      } else if (stopping_) {
        return;
      }
    }
    // After a failure, the collection's next write asks again.
    if (next != nullptr) Contain([&] { return work_(*next); }).IgnoreError();
    next.reset();
    if (Clock::now() < next_tick) continue;
    Contain([&] {
      if (tick_) tick_();
      return absl::OkStatus();
    }).IgnoreError();
    next_tick = Clock::now() + kTickInterval;
  }
}

}  // namespace barrow
