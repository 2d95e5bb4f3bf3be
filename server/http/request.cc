#include "server/http/request.h"

#include <arpa/inet.h>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"

namespace barrow {
namespace {

// A name in DNS can be pointed at this machine by whoever owns it.
bool CannotBeRebound(absl::string_view host) {
  if (absl::StartsWith(host, "[")) return true;
  const std::string name(host.substr(0, host.find(':')));
  in_addr address{};
  return absl::EqualsIgnoreCase(name, "localhost") ||
         inet_pton(AF_INET, name.c_str(), &address) == 1;
}

}  // namespace

absl::string_view HttpRequest::Header(const std::string& name) const {
  const auto found = headers.find(name);
  if (found == headers.end()) return "";
  return found->second;
}

absl::Status CheckSite(const HttpRequest& request, bool any_host) {
  const absl::string_view host = request.Header("host");
  if (!any_host && !CannotBeRebound(host)) {
    return absl::PermissionDeniedError(
        "without API keys, the server answers only to localhost or its "
        "address");
  }
  if (!request.headers.contains("origin")) return absl::OkStatus();
  const absl::string_view origin = request.Header("origin");
  if (origin == absl::StrCat("http://", host) ||
      origin == absl::StrCat("https://", host))
    return absl::OkStatus();
  return absl::PermissionDeniedError("requests from other sites are refused");
}

absl::Status CheckIsJson(const HttpRequest& request) {
  if (absl::StartsWithIgnoreCase(request.Header("content-type"),
                                 "application/json"))
    return absl::OkStatus();
  return Invalid("send the header Content-Type: application/json");
}

absl::StatusOr<Compression> CompressionOf(const HttpRequest& request) {
  const std::string encoding =
      absl::AsciiStrToLower(request.Header("content-encoding"));
  if (encoding == "gzip" || encoding == "x-gzip" || encoding == "deflate")
    return Compression::kZlib;
  if (encoding == "br") return Compression::kBrotli;
  // Some clients put the character set here.
  if (encoding.empty() || encoding == "identity" || encoding == "utf-8")
    return Compression::kNone;
  return Invalid(
      "the Content-Encoding %s is not supported; use gzip, deflate or br",
      Quoted(encoding));
}

}  // namespace barrow
