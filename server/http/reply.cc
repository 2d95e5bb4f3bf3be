#include "server/http/reply.h"

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"

namespace barrow {
namespace {

// The shortest wait that the header can ask for.
constexpr char kRetryAfterSeconds[] = "1";
constexpr absl::string_view kHttpStatusPayload = "barrow/http-status";

int HttpStatusOf(absl::StatusCode code) {
  switch (code) {
    case absl::StatusCode::kInvalidArgument:
    case absl::StatusCode::kFailedPrecondition:
    case absl::StatusCode::kOutOfRange:
      return 400;
    case absl::StatusCode::kUnauthenticated:
      return 401;
    case absl::StatusCode::kPermissionDenied:
      return 403;
    case absl::StatusCode::kNotFound:
      return 404;
    case absl::StatusCode::kAlreadyExists:
    case absl::StatusCode::kAborted:
      return 409;
    case absl::StatusCode::kResourceExhausted:
      return 429;
    case absl::StatusCode::kUnavailable:
    case absl::StatusCode::kCancelled:
      return 503;
    case absl::StatusCode::kDeadlineExceeded:
      return 504;
    default:
      return 500;
  }
}

}  // namespace

std::string ErrorLine(const absl::Status& error) {
  return absl::StrCat(R"({"error":)", JsonString(error.message()),
                      R"(,"code":")", absl::StatusCodeToString(error.code()),
                      "\"}\n");
}

HttpReply ErrorReply(const absl::Status& error) {
  HttpReply reply{HttpStatusOf(error.code()), kJsonType, ErrorLine(error)};
  if (IsWorthRetrying(error))
    reply.headers.emplace("Retry-After", kRetryAfterSeconds);
  if (absl::IsUnauthenticated(error))
    reply.headers.emplace("WWW-Authenticate", "Bearer");
  return reply;
}

absl::Status WithHttpStatus(int http_status, absl::Status error) {
  // Given a temporary, Clang would not link with Debian's Abseil.
  const std::string digits = absl::StrCat(http_status);
  error.SetPayload(kHttpStatusPayload, absl::Cord(digits));
  return error;
}

HttpReply FinerErrorReply(const absl::Status& error) {
  HttpReply reply = ErrorReply(error);
  if (absl::IsFailedPrecondition(error)) reply.status = kConflict;
  if (const auto given = error.GetPayload(kHttpStatusPayload))
    reply.status = std::stoi(std::string(*given));
  return reply;
}

}  // namespace barrow
