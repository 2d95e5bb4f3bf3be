#ifndef BARROW_SERVER_HTTP_REPLY_H_
#define BARROW_SERVER_HTTP_REPLY_H_

#include <map>
#include <string>

#include "absl/status/status.h"

namespace barrow {

inline constexpr char kJsonType[] = "application/json";

struct HttpReply {
  int status = 200;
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

}  // namespace barrow

#endif  // BARROW_SERVER_HTTP_REPLY_H_
