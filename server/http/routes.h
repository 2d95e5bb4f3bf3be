#ifndef BARROW_SERVER_HTTP_ROUTES_H_
#define BARROW_SERVER_HTTP_ROUTES_H_

#include <memory>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "google/protobuf/descriptor.h"
#include "grpcpp/channel.h"
#include "server/http/exchange.h"
#include "server/rpc/call.h"

namespace barrow {

// What the HTTP port serves: the API as JSON, /healthz, /metrics and the web
// console. Thread-safe.
class Routes {
 public:
  // `channel` reaches the server's own services. `any_host` is as for
  // CheckSite().
  Routes(const Backend& backend, std::shared_ptr<grpc::Channel> channel,
         bool any_host)
      : backend_(backend), channel_(std::move(channel)), any_host_(any_host) {}

  // Answers a request whose head has been read. An error that is returned has
  // not been sent.
  absl::Status Serve(Exchange& exchange) const;

 private:
  absl::Status ServeGet(Exchange& exchange) const;
  absl::Status ServeMethod(Exchange& exchange, const std::string& name) const;
  absl::Status CheckKey(const Exchange& exchange, const std::string& method,
                        Role role) const;
  absl::StatusOr<std::string> ReadRequest(
      Exchange& exchange, const google::protobuf::Descriptor& type) const;

  const Backend& backend_;
  const std::shared_ptr<grpc::Channel> channel_;
  const bool any_host_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_HTTP_ROUTES_H_
