#include "client/call.h"

#include <optional>
#include <utility>

#include "base/status.h"

namespace barrow {
namespace {

// No server can be set to refuse a message of this size.
constexpr size_t kAlwaysAcceptedBytes = 1024;

}  // namespace

ClientCall::~ClientCall() {
  if (heartbeat_ != nullptr) heartbeat_->CallEnded();
}

absl::Status ClientCall::Start() {
  RETURN_IF_ERROR(connection_.Prepare(context_));
  if (connection_.heartbeat() == nullptr) return absl::OkStatus();
  RETURN_IF_ERROR(connection_.heartbeat()->CallStarted());
  heartbeat_ = connection_.heartbeat();
  return absl::OkStatus();
}

absl::Status ClientCall::Outcome(const grpc::Status& status,
                                 size_t message_bytes) const {
  if (status.ok()) return absl::OkStatus();
  absl::Status failure(static_cast<absl::StatusCode>(status.error_code()),
                       status.error_message());
  if (IsMarkedForRetry()) return WorthRetrying(std::move(failure));
  switch (failure.code()) {
    case absl::StatusCode::kResourceExhausted:
      return ExplainSize(std::move(failure), message_bytes);
    case absl::StatusCode::kCancelled:
      return ExplainCancellation(std::move(failure));
    case absl::StatusCode::kUnavailable:
      return ExplainUnavailable(std::move(failure));
    default:
      return failure;
  }
}

bool ClientCall::IsMarkedForRetry() const {
  const auto& trailers = context_.GetServerTrailingMetadata();
  const auto mark = trailers.find(kRetryKey);
  return mark != trailers.end() && mark->second == "1";
}

absl::Status ClientCall::ExplainSize(absl::Status status,
                                     size_t message_bytes) const {
  if (message_bytes <= kAlwaysAcceptedBytes) return status;
  const std::optional<int64_t> limit =
      connection_.AskLimit("max-message-bytes");
  if (!limit.has_value() || std::cmp_less_equal(message_bytes, *limit)) {
    return status;
  }
  return Exhausted("%s, the server's limit (--max-message-bytes)",
                   status.message());
}

// The server cancels a stalled stream from outside its handler, and gRPC gives
// it no way to say why.
absl::Status ClientCall::ExplainCancellation(absl::Status status) const {
  if (kind_ == Kind::kUnary) return status;
  // A server that is stopping, the other cause, does not answer this.
  const std::optional<int64_t> seconds = connection_.AskLimit("stall-timeout");
  if (!seconds.has_value()) return status;
  const double age_seconds = age_.ms() / 1000;
  if (age_seconds < static_cast<double>(*seconds)) return status;
  const bool download = kind_ == Kind::kDownload;
  return Error(status.code(),
               "the server gave up after waiting %d s for %s, its limit "
               "(--stall-timeout); %s a file instead, or raise the limit",
               *seconds, download ? "the output to be read" : "more input",
               download ? "write to" : "read from");
}

absl::Status ClientCall::ExplainUnavailable(absl::Status status) const {
  if (connection_.address().empty()) return status;
  const grpc_connectivity_state state =
      connection_.channel()->GetState(/*try_to_connect=*/false);
  if (state == GRPC_CHANNEL_READY) return status;
  return Within("lost the connection to " + connection_.address(), status);
}

}  // namespace barrow
