#ifndef BARROW_SERVER_HTTP_REQUEST_H_
#define BARROW_SERVER_HTTP_REQUEST_H_

#include <map>
#include <string>
#include <utility>
#include <vector>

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
  // What follows "?", still encoded.
  std::string query = {};
};

// Whether the path is /api, or below it.
bool IsApiRequest(const HttpRequest& request);

// Undoes the escapes of a part of a URL. The result must be UTF-8.
absl::StatusOr<std::string> PercentDecoded(absl::string_view text);

// The names and values of a query, decoded and in order.
using Parameters = std::vector<std::pair<std::string, std::string>>;
absl::StatusOr<Parameters> ParseQuery(absl::string_view query);

// Content-Type in lower case, without parameters such as the character set.
std::string MediaTypeOf(const HttpRequest& request);

// Requires the content type of JSON, which a form on another site cannot send.
absl::Status CheckIsJson(const HttpRequest& request);

// Reads Content-Encoding.
absl::StatusOr<Compression> CompressionOf(const HttpRequest& request);

}  // namespace barrow

#endif  // BARROW_SERVER_HTTP_REQUEST_H_
