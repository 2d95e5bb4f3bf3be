#include "server/collections/name_gate.h"

#include <chrono>
#include <utility>

#include "base/status.h"

namespace barrow {
namespace {

constexpr std::chrono::milliseconds kGateCancelPoll(50);

}  // namespace

NameGate::Pass::Pass(NameGate& gate, std::string name, bool alone)
    : gate_(gate), name_(std::move(name)), alone_(alone) {}

NameGate::Pass::~Pass() {
  if (!entered_) return;
  const std::lock_guard lock(gate_.mutex_);
  Use& use = gate_.uses_[name_];
  if (alone_) {
    use.claimed = false;
  } else {
    --use.sharers;
  }
  if (!use.claimed && use.sharers == 0) gate_.uses_.erase(name_);
  gate_.changed_.notify_all();
}

absl::StatusOr<std::unique_ptr<NameGate::Pass>> NameGate::Share(
    const std::string& name, const Cancelled& cancelled) {
  return Enter(name, /*alone=*/false, cancelled);
}

absl::StatusOr<std::unique_ptr<NameGate::Pass>> NameGate::HoldAlone(
    const std::string& name, const Cancelled& cancelled) {
  return Enter(name, /*alone=*/true, cancelled);
}

absl::StatusOr<std::unique_ptr<NameGate::Pass>> NameGate::Enter(
    const std::string& name, bool alone, const Cancelled& cancelled) {
  // On failure it is destroyed after the lock is released.
  auto pass = std::make_unique<Pass>(*this, name, alone);
  std::unique_lock lock(mutex_);
  const auto unclaimed = [&] {
    const auto use = uses_.find(name);
    return use == uses_.end() || !use->second.claimed;
  };
  RETURN_IF_ERROR(Await(lock, unclaimed, cancelled));
  Use& use = uses_[name];
  pass->entered_ = true;
  if (alone) {
    use.claimed = true;
    const auto unshared = [&] { return use.sharers == 0; };
    RETURN_IF_ERROR(Await(lock, unshared, cancelled));
  } else {
    ++use.sharers;
  }
  lock.unlock();
  if (take_beyond_) {
    ASSIGN_OR_RETURN(pass->beyond_, take_beyond_(name, alone, cancelled));
  }
  return pass;
}

absl::Status NameGate::Await(std::unique_lock<std::mutex>& lock,
                             absl::FunctionRef<bool()> ready,
                             const Cancelled& cancelled) {
  while (!ready()) {
    if (cancelled && cancelled())
      return absl::CancelledError("the request was cancelled");
    changed_.wait_for(lock, kGateCancelPoll);
  }
  return absl::OkStatus();
}

}  // namespace barrow
