#include "server/cluster/periodic.h"

#include <utility>

#include "base/contain.h"
#include "server/log.h"

namespace barrow::cluster {

Periodic::Periodic(const char* event, Clock::duration pause,
                   std::function<absl::Status()> work)
    : event_(event),
      pause_(pause),
      work_(std::move(work)),
      thread_([this] { Run(); }) {}

Periodic::~Periodic() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_one();
  thread_.join();
}

void Periodic::Wake() {
  const std::lock_guard lock(mutex_);
  woken_ = true;
  changed_.notify_one();
}

void Periodic::Run() {
  absl::StatusCode last = absl::StatusCode::kOk;
  std::unique_lock lock(mutex_);
  while (!stopping_) {
    woken_ = false;
    lock.unlock();
    const absl::Status status = Contain(work_);
    if (!status.ok() && !absl::IsCancelled(status) && status.code() != last)
      Log(Severity::kError, event_, {{"error", status.message()}});
    last = status.code();
    lock.lock();
    changed_.wait_for(lock, pause_, [&] { return woken_ || stopping_; });
  }
}

}  // namespace barrow::cluster
