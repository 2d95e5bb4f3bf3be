#ifndef BARROW_SERVER_HTTP_SITE_POLICY_H_
#define BARROW_SERVER_HTTP_SITE_POLICY_H_

#include <map>
#include <set>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/http/request.h"

namespace barrow {

// Keeps out the pages of other sites that are open in a user's browser, and
// lets in those that the operator lists.
//
// Such a page has two ways to a server. It can call it from its own origin, and
// the browser then says so. Or its owner can point the page's host name at the
// server ("DNS rebinding"), which only the Host header shows. A key stops the
// second, since the page has none.
class SitePolicy {
 public:
  struct Options {
    // As --cors-origin and --allow-host give them.
    std::vector<std::string> origins = {};
    std::vector<std::string> hosts = {};
    bool has_keys = false;
    // Whether the operator has opened the port beyond loopback without keys.
    bool open_to_network = false;
  };

  static absl::StatusOr<SitePolicy> Create(const Options& options);

  absl::Status Check(const HttpRequest& request) const;

  // For any reply to the request. Empty unless its origin is listed.
  std::map<std::string, std::string> CorsHeaders(
      const HttpRequest& request) const;

 private:
  bool AcceptsHost(const HttpRequest& request) const;
  bool ListsOrigin(const HttpRequest& request) const;

  std::set<std::string> origins_;
  std::set<std::string> hosts_;
  bool has_keys_ = false;
  bool open_to_network_ = false;
};

// Whether a browser is asking what a page of another origin may send.
bool IsPreflight(const HttpRequest& request);

}  // namespace barrow

#endif  // BARROW_SERVER_HTTP_SITE_POLICY_H_
