#include "server/rpc/call.h"

#include <chrono>
#include <string>
#include <utility>

#include "base/contain.h"
#include "base/text.h"
#include "server/log.h"
#include "server/memory_guard.h"
#include "server/rpc/request_reader.h"

namespace barrow {
namespace {

// A status travels in the metadata, which is capped at 8 KiB escaped.
constexpr size_t kLongestMessage = 1500;

void LogOutcome(const grpc::ServerContext& context, const char* method,
                const absl::Status& status) {
  if (absl::IsUnauthenticated(status) || absl::IsPermissionDenied(status)) {
    Log(Severity::kWarning, "refused",
        {{"method", method}, {"peer", context.peer()}});
  }
  if (absl::IsDataLoss(status) || absl::IsInternal(status) ||
      absl::IsUnavailable(status)) {
    Log(Severity::kError, "call_failed",
        {{"method", method}, {"error", status.message()}});
  }
}

}  // namespace

grpc::Status Call::Serve(const Backend& backend, grpc::ServerContext* context,
                         const char* method, Role role,
                         absl::FunctionRef<absl::Status(Call&)> handler) {
  Call call(backend, *context, role);
  absl::Status status = Contain([&] {
    RETURN_IF_ERROR(call.CheckKey());
    return handler(call);
  });
  if (absl::IsCancelled(status) && call.out_of_memory_) status = OutOfMemory();
  return Finish(backend, *context, method, status, call.ms());
}

absl::StatusOr<Grant> Call::Authorize(const Keys& keys,
                                      const grpc::ServerContext& context,
                                      Role role) {
  if (keys.empty()) return Grant();
  const auto& metadata = context.client_metadata();
  const auto header = metadata.find("authorization");
  if (header == metadata.end()) return keys.Identify("", role);
  return keys.Identify({header->second.data(), header->second.size()}, role);
}

absl::Status Call::CheckKey() {
  ASSIGN_OR_RETURN(Grant grant, Authorize(backend_.keys, context_, role_));
  access_.emplace(backend_.catalog, std::move(grant));
  return absl::OkStatus();
}

grpc::Status Call::Finish(const Backend& backend, grpc::ServerContext& context,
                          const char* method, const absl::Status& status,
                          double ms) {
  // A write that was made must not be reported as failed for want of the memory
  // to count it.
  Contain([&] {
    LogOutcome(context, method, status);
    backend.metrics.ObserveCall(method, status.code(), ms);
    return absl::OkStatus();
  }).IgnoreError();
  if (status.ok()) return grpc::Status::OK;
  if (IsWorthRetrying(status)) context.AddTrailingMetadata(kRetryKey, "1");
  return {static_cast<grpc::StatusCode>(status.code()),
          Printable(Utf8Prefix(status.message(), kLongestMessage))};
}

Job::Options Call::Work(Job::Kind kind) const {
  return {.kind = kind, .cancelled = [this, kind] { return ShouldStop(kind); }};
}

Job::Options Call::Search() const {
  Job::Options options = Work(Job::Kind::kRequest);
  options.deadline =
      Clock::now() + std::chrono::seconds(backend_.limits.search_seconds);
  return options;
}

bool Call::ShouldStop(Job::Kind kind) const {
  // gRPC also cancels a call when the caller's deadline passes.
  if (context_.IsCancelled()) return true;
  // Searches have a budget of their own, and go on when writes cannot.
  if (kind == Job::Kind::kRequest || CheckMemory().ok()) return false;
  out_of_memory_ = true;
  return true;
}

absl::StatusOr<bool> Call::ReadNext(google::protobuf::Message& message) {
  RequestReader* reader = RequestReader::Current();
  if (reader == nullptr)
    return absl::InternalError("the call did not come through a gate");
  ASSIGN_OR_RETURN(const bool more, reader->Read(message));
  RETURN_IF_ERROR(CheckKey());
  return more;
}

}  // namespace barrow
