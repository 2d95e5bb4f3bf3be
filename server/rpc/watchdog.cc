#include "server/rpc/watchdog.h"

#include <chrono>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_format.h"
#include "base/contain.h"
#include "grpc/grpc.h"

namespace barrow {
namespace {

// The time-out is in whole seconds.
constexpr std::chrono::milliseconds kPollInterval(500);
constexpr size_t kLongestReason = 256;

}  // namespace

Watchdog::Watchdog(Clock::duration patience)
    : patience_(patience), thread_([this] { Watch(); }) {}

Watchdog::~Watchdog() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_all();
  thread_.join();
}

bool Watchdog::Guard(grpc::ServerContext& context,
                     absl::FunctionRef<bool()> write) {
  {
    const std::lock_guard lock(mutex_);
    deadlines_[&context] = Clock::now() + patience_;
  }
  const absl::Cleanup forget = [&] {
    const std::lock_guard lock(mutex_);
    deadlines_.erase(&context);
  };
  return write();
}

void Watchdog::Watch() {
  const auto cancel_overdue = [&] {
    for (const auto& [context, deadline] : deadlines_) {
      if (Clock::now() > deadline) CancelCall(*context, ClientStalled());
    }
    return absl::OkStatus();
  };
  std::unique_lock lock(mutex_);
  while (!wake_.wait_for(lock, kPollInterval, [&] { return stopping_; })) {
    // Without the memory for it, the next round tries again.
    Contain(cancel_overdue).IgnoreError();
  }
}

void CancelCall(grpc::ServerContext& context, const absl::Status& reason) {
  // The reason may be that there is no memory for a string.
  char text[kLongestReason];
  absl::SNPrintF(text, sizeof(text), "%s", reason.message());
  grpc_call_cancel_with_status(context.c_call(),
                               static_cast<grpc_status_code>(reason.code()),
                               text, nullptr);
}

absl::Status ClientStalled() {
  return absl::CancelledError(
      "the server ended the call, because the client kept it waiting past "
      "--stall-timeout");
}

absl::Status ClientGone() {
  return absl::CancelledError(
      "the client left, or stalled past --stall-timeout");
}

}  // namespace barrow
