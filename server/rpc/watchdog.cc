#include "server/rpc/watchdog.h"

#include "absl/cleanup/cleanup.h"

namespace barrow {

Watchdog::Watchdog(Clock::duration patience) : patience_(patience) {
  thread_ = std::thread([this] {
    std::unique_lock lock(mutex_);
    while (!wake_.wait_for(lock, std::chrono::milliseconds(500),
                           [&] { return stopping_; })) {
      for (const auto& [context, deadline] : deadlines_) {
        if (Clock::now() > deadline) context->TryCancel();
      }
    }
  });
}

Watchdog::~Watchdog() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_all();
  thread_.join();
}

bool Watchdog::Guard(grpc::ServerContext& context,
                     absl::FunctionRef<bool()> transfer) {
  std::unique_lock lock(mutex_);
  deadlines_[&context] = Clock::now() + patience_;
  lock.unlock();
  const absl::Cleanup forget = [&] {
    lock.lock();
    deadlines_.erase(&context);
  };
  return transfer();
}

}  // namespace barrow
