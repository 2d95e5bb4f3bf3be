#ifndef BARROW_CLIENT_CLI_HUB_HTTP_CLIENT_H_
#define BARROW_CLIENT_CLI_HUB_HTTP_CLIENT_H_

#include <map>
#include <memory>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/cli/hub/environment.h"

namespace barrow::hub {

struct HubReply {
  // Empty if the reply has none. `name` is in lower case.
  std::string Header(const std::string& name) const;

  long status = 0;
  std::map<std::string, std::string> headers;
  // Where a redirect leads, as a whole URL. Empty for any other reply.
  std::string redirect;
};

// Makes single requests, and follows no redirect. The hub's token goes only to
// URLs with the scheme, host and port of its endpoint. A request that gets no
// whole reply fails with UNAVAILABLE, and IsWorthRetrying() if it broke off.
class HttpClient {
 public:
  using Sink = absl::FunctionRef<absl::Status(absl::string_view)>;

  static absl::StatusOr<std::unique_ptr<HttpClient>> Start(
      const HubEnvironment& hub);
  virtual ~HttpClient() = default;

  virtual absl::StatusOr<HubReply> Head(const std::string& url) = 0;
  // `sink` gets the body of a reply with the status 200, in pieces.
  virtual absl::StatusOr<HubReply> Get(const std::string& url, Sink sink) = 0;
};

// Makes running and later requests fail, so that the process can end.
void CancelHttpRequests();

}  // namespace barrow::hub

#endif  // BARROW_CLIENT_CLI_HUB_HTTP_CLIENT_H_
