#ifndef BARROW_SERVER_HTTP_REPLY_H_
#define BARROW_SERVER_HTTP_REPLY_H_

#include <map>
#include <string>

#include "absl/status/status.h"

namespace barrow {

inline constexpr char kJsonType[] = "application/json";
inline constexpr char kJsonLinesType[] = "application/x-ndjson";
inline constexpr char kBytesType[] = "application/octet-stream";

inline constexpr int kOk = 200;
inline constexpr int kCreated = 201;
inline constexpr int kBadRequest = 400;
inline constexpr int kMethodNotAllowed = 405;
inline constexpr int kConflict = 409;
inline constexpr int kContentTooLarge = 413;
inline constexpr int kUriTooLong = 414;
inline constexpr int kUnsupportedMediaType = 415;
inline constexpr int kHeadersTooLarge = 431;

struct HttpReply {
  int status = kOk;
  std::string content_type;
  std::string body;
  // Beyond those that every reply has.
  std::map<std::string, std::string> headers = {};
};

// One line of JSON: {"error":"...","code":"NOT_FOUND"}.
std::string ErrorLine(const absl::Status& error);

// That line, with the matching HTTP status, and Retry-After if the error is
// worth retrying.
HttpReply ErrorReply(const absl::Status& error);

// Gives an error a status that says more than its code's.
absl::Status WithHttpStatus(int http_status, absl::Status error);

// As ErrorReply(), with those finer statuses. /api has them, while /v1 has
// promised one status for each code.
HttpReply FinerErrorReply(const absl::Status& error);

}  // namespace barrow

#endif  // BARROW_SERVER_HTTP_REPLY_H_
