#ifndef BARROW_SERVER_HTTP_ROUTES_H_
#define BARROW_SERVER_HTTP_ROUTES_H_

#include <memory>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "google/protobuf/descriptor.h"
#include "grpcpp/channel.h"
#include "server/http/exchange.h"
#include "server/http/site_policy.h"
#include "server/rpc/call.h"

namespace barrow {

// What the HTTP port serves: the API as plain JSON (/api) and as Protobuf's
// (/v1), /openapi.json, /healthz, /metrics and the web console. Thread-safe.
class Routes {
 public:
  // `channel` reaches the server's own services.
  Routes(const Backend& backend, std::shared_ptr<grpc::Channel> channel,
         SitePolicy sites)
      : backend_(backend),
        channel_(std::move(channel)),
        sites_(std::move(sites)) {}

  // Answers a request whose head has been read. An error that is returned has
  // not been sent.
  absl::Status Serve(Exchange& exchange) const;

 private:
  absl::Status ServeGet(Exchange& exchange) const;
  absl::Status ServeApi(Exchange& exchange) const;
  absl::Status ServeMethod(Exchange& exchange, const std::string& name) const;
  absl::Status CheckKey(const Exchange& exchange, const std::string& method,
                        Role role) const;
  absl::StatusOr<std::string> ReadRequest(
      Exchange& exchange, const google::protobuf::Descriptor& type) const;

  const Backend& backend_;
  const std::shared_ptr<grpc::Channel> channel_;
  const SitePolicy sites_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_HTTP_ROUTES_H_
