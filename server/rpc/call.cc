#include "server/rpc/call.h"

#include <algorithm>
#include <exception>
#include <new>
#include <string>

#include "absl/cleanup/cleanup.h"
#include "base/text.h"
#include "server/log.h"

namespace barrow {
namespace {

// A status travels in the metadata, which is capped at 8 KiB once it is
// escaped.
constexpr size_t kLongestMessage = 1500;

absl::Status Contain(absl::FunctionRef<absl::Status(Call&)> handler,
                     Call& call) {
  try {
    return handler(call);
  } catch (const std::bad_alloc&) {
    return absl::ResourceExhaustedError("the server is out of memory");
  } catch (const std::exception& exception) {
    return absl::InternalError(exception.what());
  }
}

}  // namespace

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

grpc::Status Call::Serve(const Backend& backend, grpc::ServerContext* context,
                         const char* method, Role role,
                         absl::FunctionRef<absl::Status(Call&)> handler) {
  ++backend.running_calls;
  const absl::Cleanup leave = [&] { --backend.running_calls; };
  Call call(backend, *context);
  const auto& metadata = context->client_metadata();
  const auto header = metadata.find("authorization");
  absl::Status status = backend.keys.Authorize(
      header == metadata.end()
          ? ""
          : absl::string_view(header->second.data(), header->second.size()),
      role);
  if (status.ok()) {
    status = Contain(handler, call);
  } else {
    Log(Severity::kWarning, "refused",
        {{"method", method}, {"peer", context->peer()}});
  }
  if (absl::IsDataLoss(status) || absl::IsInternal(status) ||
      absl::IsUnavailable(status))
    Log(Severity::kError, "call_failed",
        {{"method", method}, {"error", status.message()}});
  backend.metrics.ObserveCall(method, status.code(), call.ms());
  return {static_cast<grpc::StatusCode>(status.code()),
          Printable(Utf8Prefix(status.message(), kLongestMessage))};
}

Job::Options Call::Work(Job::Kind kind) const {
  // gRPC cancels a call when the caller's deadline passes.
  return {.kind = kind,
          .cancelled = [&context = context_] { return context.IsCancelled(); }};
}

Job::Options Call::Search(Job::Kind kind) const {
  Job::Options options = Work(kind);
  options.deadline =
      Clock::now() + std::chrono::seconds(backend_.limits.search_seconds);
  return options;
}

}  // namespace barrow
