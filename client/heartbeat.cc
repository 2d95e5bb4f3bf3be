#include "client/heartbeat.h"

#include <new>
#include <system_error>
#include <utility>

#include "grpc/health/v1/health.grpc.pb.h"

namespace barrow {

namespace health = grpc::health::v1;

Heartbeat::Heartbeat(std::shared_ptr<grpc::Channel> channel,
                     std::chrono::milliseconds interval)
    : channel_(std::move(channel)), interval_(interval) {}

Heartbeat::~Heartbeat() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
    if (last_check_ != nullptr) last_check_->TryCancel();
  }
  stop_.notify_all();
  if (thread_.joinable()) thread_.join();
}

absl::Status Heartbeat::CallStarted() {
  const std::lock_guard lock(mutex_);
  if (!thread_.joinable()) {
    try {
      thread_ = std::thread(&Heartbeat::BeatUntilStopped, this);
    } catch (const std::system_error&) {
      return absl::ResourceExhaustedError(
          "the client cannot start a thread: it is out of memory, or at its "
          "limit of processes");
    }
  }
  ++open_calls_;
  return absl::OkStatus();
}

void Heartbeat::CallEnded() {
  const std::lock_guard lock(mutex_);
  --open_calls_;
}

void Heartbeat::BeatUntilStopped() {
  std::unique_lock lock(mutex_);
  while (!stop_.wait_for(lock, interval_, [this] { return stopping_; })) {
    if (open_calls_ == 0) continue;
    try {
      Beat(lock);
    } catch (const std::bad_alloc&) {
      // One missed beat does no harm.
      if (!lock.owns_lock()) lock.lock();
    }
  }
}

void Heartbeat::Beat(std::unique_lock<std::mutex>& lock) {
  last_check_ = std::make_unique<grpc::ClientContext>();
  grpc::ClientContext* const context = last_check_.get();
  lock.unlock();
  // Any answer will do, and a lack of one is for the pings to judge.
  health::HealthCheckResponse response;
  health::Health::NewStub(channel_)->Check(context, {}, &response);
  lock.lock();
}

}  // namespace barrow
