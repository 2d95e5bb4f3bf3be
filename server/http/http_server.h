#ifndef BARROW_SERVER_HTTP_HTTP_SERVER_H_
#define BARROW_SERVER_HTTP_HTTP_SERVER_H_

#include <atomic>
#include <memory>
#include <string>
#include <thread>

#include "absl/status/statusor.h"
#include "grpcpp/channel.h"
#include "server/rpc/call.h"

namespace httplib {
class Server;
}  // namespace httplib

namespace barrow {

// JSON routes, /healthz, /metrics and the web console.
class HttpServer {
 public:
  struct Options {
    std::string host;
    int port = 0;
    // Paths of PEM files; empty for plain HTTP.
    std::string certificate, private_key, client_ca;
    // Whether any Host header is accepted although there are no keys.
    bool any_host = false;
  };

  static absl::StatusOr<std::unique_ptr<HttpServer>> Start(
      const Options& options, const Backend& backend,
      std::shared_ptr<grpc::Channel> channel);
  // Waits for running requests.
  ~HttpServer();

  int port() const { return port_; }
  // Makes /healthz fail.
  void Drain() { draining_ = true; }

 private:
  HttpServer(const Backend& backend, std::shared_ptr<grpc::Channel> channel);
  void Configure(bool any_host);

  const Backend& backend_;
  const std::shared_ptr<grpc::Channel> channel_;
  std::unique_ptr<httplib::Server> server_;
  std::atomic<bool> draining_ = false;
  int port_ = 0;
  std::thread thread_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_HTTP_HTTP_SERVER_H_
