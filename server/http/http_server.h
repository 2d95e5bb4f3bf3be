#ifndef BARROW_SERVER_HTTP_HTTP_SERVER_H_
#define BARROW_SERVER_HTTP_HTTP_SERVER_H_

#include <atomic>
#include <condition_variable>
#include <list>
#include <memory>
#include <mutex>
#include <thread>

#include "absl/status/statusor.h"
#include "base/stopwatch.h"
#include "grpcpp/channel.h"
#include "server/http/routes.h"
#include "server/net/listener.h"
#include "server/net/tls.h"
#include "server/rpc/call.h"
#include "server/rpc/health.h"

namespace barrow {

// The HTTP port. Each connection gets a thread, which serves one request by the
// Routes. Once `health` is not serving, every new request is answered with 503.
class HttpServer {
 public:
  struct Options {
    Address address;
    // Null for plain HTTP.
    const Tls* tls = nullptr;
    SitePolicy sites;
  };

  // `channel` reaches the server's own services, which must be served until
  // Stop() returns. The other arguments must outlive the server.
  static absl::StatusOr<std::unique_ptr<HttpServer>> Start(
      const Options& options, const Backend& backend, const Health& health,
      std::shared_ptr<grpc::Channel> channel);
  ~HttpServer() { Stop(Clock::now()); }

  // As bound. Requires that the server has not been stopped.
  const Address& address() const { return listener_->address(); }

  // Lets the running requests go on until `deadline`. Then it closes the port,
  // cancels what is left, and waits for its threads.
  void Stop(Clock::time_point deadline);

 private:
  struct Worker {
    std::thread thread;
    bool done = false;
  };

  HttpServer(const Options& options, const Backend& backend,
             const Health& health, std::shared_ptr<grpc::Channel> channel);

  void Dispatch(Descriptor socket);
  void JoinDoneWorkersLocked();
  void Work(Descriptor socket, Worker& worker);
  absl::Status ServeConnection(Connection& connection);
  void Answer(Exchange& exchange);
  // Returns false if the server takes no more requests.
  bool BeginRequest();
  void EndRequest();

  const Tls* const tls_;
  const Health& health_;
  const Routes routes_;
  const size_t most_workers_;
  std::atomic<bool> stopping_ = false;

  std::mutex mutex_;  // Guards workers_, with their `done`, and requests_.
  std::condition_variable changed_;
  std::list<Worker> workers_;
  int requests_ = 0;

  std::unique_ptr<Listener> listener_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_HTTP_HTTP_SERVER_H_
