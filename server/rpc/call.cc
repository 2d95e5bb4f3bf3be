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

// A status travels in the metadata, which is capped at 8 KiB escaped.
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
  if (IsWorthRetrying(status)) context->AddTrailingMetadata(kRetryKey, "1");
  backend.metrics.ObserveCall(method, status.code(), call.ms());
  return {static_cast<grpc::StatusCode>(status.code()),
          Printable(Utf8Prefix(status.message(), kLongestMessage))};
}

Job::Options Call::Work(Job::Kind kind) const {
  // gRPC cancels a call when the caller's deadline passes.
  return {.kind = kind,
          .cancelled = [&context = context_] { return context.IsCancelled(); }};
}

Job::Options Call::Search() const {
  Job::Options options = Work(Job::Kind::kRequest);
  options.deadline =
      Clock::now() + std::chrono::seconds(backend_.limits.search_seconds);
  return options;
}

}  // namespace barrow
