#ifndef BARROW_SERVER_HTTP_REQUEST_H_
#define BARROW_SERVER_HTTP_REQUEST_H_

#include <map>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "server/net/decompressor.h"

// The head of an HTTP request, and the checks that need nothing but the head.

namespace barrow {

struct HttpRequest {
  // Returns "" if there is no such header. `name` is in lower case.
  absl::string_view Header(const std::string& name) const;

  std::string method;
  // Without the query.
  std::string path;
  // By their names in lower case. Of a repeated header, the first.
  std::map<std::string, std::string> headers;
};

// Keeps out pages of other sites that are open in the user's browser. Unless
// `any_host` is set, the Host header must be localhost or an IP address.
absl::Status CheckSite(const HttpRequest& request, bool any_host);

// Requires the content type of JSON, which a form on another site cannot send.
absl::Status CheckIsJson(const HttpRequest& request);

// Reads Content-Encoding.
absl::StatusOr<Compression> CompressionOf(const HttpRequest& request);

}  // namespace barrow

#endif  // BARROW_SERVER_HTTP_REQUEST_H_
