#include "server/http/site_policy.h"

#include <arpa/inet.h>

#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/text.h"
#include "re2/re2.h"

namespace barrow {
namespace {

constexpr char kAnyOrigin[] = "*";
constexpr char kPreflightSeconds[] = "600";

std::vector<std::string> ItemsOf(const std::vector<std::string>& lists) {
  return absl::StrSplit(absl::AsciiStrToLower(absl::StrJoin(lists, ",")),
                        absl::ByAnyChar(", "), absl::SkipEmpty());
}

// Spelt as browsers send it.
absl::StatusOr<std::string> CanonicalOrigin(absl::string_view origin) {
  absl::ConsumeSuffix(&origin, "/");
  if (absl::StartsWith(origin, "http://")) absl::ConsumeSuffix(&origin, ":80");
  if (absl::StartsWith(origin, "https://"))
    absl::ConsumeSuffix(&origin, ":443");
  std::string text(origin);
  if (RE2::FullMatch(text,
                     R"([a-z][a-z0-9+.-]*://([\w.-]+|\[[0-9a-f:.]+\])(:\d+)?)"))
    return text;
  return Invalid(
      "--cors-origin: %s is not an origin, such as https://app.example.com or "
      "http://localhost:3000",
      Quoted(origin));
}

std::string NameIn(absl::string_view host) {
  return absl::AsciiStrToLower(host.substr(0, host.find(':')));
}

// A name in DNS can be pointed at this machine by whoever owns it.
bool CannotBeRebound(absl::string_view host) {
  if (absl::StartsWith(host, "[")) return true;
  const std::string name = NameIn(host);
  in_addr address{};
  return name == "localhost" || inet_pton(AF_INET, name.c_str(), &address) == 1;
}

// A browser gives every POST an origin, but not a GET of the page's own site.
bool MayBeFromPage(const HttpRequest& request) {
  if (request.headers.contains("origin")) return true;
  return request.method != "POST" &&
         request.headers.contains("accept-language") &&
         absl::StartsWith(request.Header("user-agent"), "Mozilla/");
}

bool IsFromOtherSite(const HttpRequest& request) {
  if (!request.headers.contains("origin")) {
    // A link, an image or a script. Another site may link to the console.
    const absl::string_view site = request.Header("sec-fetch-site");
    return IsApiRequest(request) &&
           (site == "cross-site" || site == "same-site");
  }
  const absl::string_view origin = request.Header("origin");
  const absl::string_view host = request.Header("host");
  return origin != absl::StrCat("http://", host) &&
         origin != absl::StrCat("https://", host);
}

}  // namespace

absl::StatusOr<SitePolicy> SitePolicy::Create(const Options& options) {
  SitePolicy policy;
  policy.has_keys_ = options.has_keys;
  policy.open_to_network_ = options.open_to_network;
  for (std::string& origin : ItemsOf(options.origins)) {
    if (origin != kAnyOrigin) {
      ASSIGN_OR_RETURN(origin, CanonicalOrigin(origin));
    } else if (!options.has_keys) {
      return Invalid(
          "--cors-origin * would let any page read and write, since there is "
          "no API key; set one, or list the origins");
    }
    policy.origins_.insert(std::move(origin));
  }
  for (const std::string& host : ItemsOf(options.hosts)) {
    if (!RE2::FullMatch(host, R"([\w.-]+(:\d+)?)"))
      return Invalid(
          "--allow-host: %s is not a host's name, such as search.example.com",
          Quoted(host));
    policy.hosts_.insert(NameIn(host));
  }
  return policy;
}

bool SitePolicy::AcceptsHost(const HttpRequest& request) const {
  const absl::string_view host = request.Header("host");
  if (has_keys_ || CannotBeRebound(host) || hosts_.contains(NameIn(host)))
    return true;
  // Programs may call /v1 and /metrics of an open server by any name. /api
  // reads by GET, in which a page cannot be told from a program for certain.
  return open_to_network_ && !IsApiRequest(request) && !MayBeFromPage(request);
}

bool SitePolicy::ListsOrigin(const HttpRequest& request) const {
  const std::string origin(request.Header("origin"));
  return !origin.empty() &&
         (origins_.contains(origin) || origins_.contains(kAnyOrigin));
}

absl::Status SitePolicy::Check(const HttpRequest& request) const {
  if (!AcceptsHost(request)) {
    return absl::PermissionDeniedError(
        "without API keys, the server answers only to localhost or its "
        "address, and to the names of --allow-host");
  }
  if (!IsFromOtherSite(request) || ListsOrigin(request))
    return absl::OkStatus();
  return absl::PermissionDeniedError(
      "requests from other sites are refused, unless --cors-origin lists them");
}

std::map<std::string, std::string> SitePolicy::CorsHeaders(
    const HttpRequest& request) const {
  if (!ListsOrigin(request)) return {};
  std::map<std::string, std::string> headers = {
      {"Access-Control-Allow-Origin", std::string(request.Header("origin"))},
      {"Access-Control-Expose-Headers", "Barrow-Warning, Retry-After"},
      {"Vary", "Origin"}};
  if (!IsPreflight(request)) return headers;
  headers.insert(
      {{"Access-Control-Allow-Methods", "GET, POST, PUT, PATCH, DELETE"},
       // The star does not cover Authorization.
       {"Access-Control-Allow-Headers", "Authorization, Content-Type, *"},
       {"Access-Control-Allow-Private-Network", "true"},
       {"Access-Control-Max-Age", kPreflightSeconds}});
  return headers;
}

bool IsPreflight(const HttpRequest& request) {
  return request.method == "OPTIONS" && request.headers.contains("origin") &&
         request.headers.contains("access-control-request-method");
}

}  // namespace barrow
