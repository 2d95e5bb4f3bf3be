#include "server/http/http_server.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "base/contain.h"
#include "base/status.h"

namespace barrow {
namespace {

// Beyond those that searches can hold, so that overload is refused rather than
// queued.
constexpr int kSpareWorkers = 128;
constexpr int64_t kMostWorkers = 1024;
// For the TLS handshake and the head, during which the client may have no key.
constexpr std::chrono::seconds kHeadTimeout(10);

size_t MostWorkers(const Backend& backend) {
  const int64_t searches =
      backend.limits.waiting + backend.runtime.options().threads;
  return std::min(searches + kSpareWorkers, kMostWorkers);
}

// Tells a client, without waiting for it, that there is no thread for it.
void TurnAway(Descriptor socket, const absl::Status& reason) {
  const std::atomic<bool> never_wait = true;
  Connection connection(std::move(socket), never_wait);
  Exchange exchange(connection);
  // Unread input would make the closing reset the connection.
  exchange.ReadHead().IgnoreError();
  if (exchange.reply_begun()) return;
  exchange.Send(ErrorReply(WorthRetrying(reason))).IgnoreError();
}

}  // namespace

HttpServer::HttpServer(const Options& options, const Backend& backend,
                       const Health& health,
                       std::shared_ptr<grpc::Channel> channel)
    : tls_(options.tls),
      health_(health),
      routes_(backend, std::move(channel), options.sites),
      most_workers_(MostWorkers(backend)) {}

absl::StatusOr<std::unique_ptr<HttpServer>> HttpServer::Start(
    const Options& options, const Backend& backend, const Health& health,
    std::shared_ptr<grpc::Channel> channel) {
  std::unique_ptr<HttpServer> http(
      new HttpServer(options, backend, health, std::move(channel)));
  const auto dispatch = [self = http.get()](Descriptor socket) {
    self->Dispatch(std::move(socket));
  };
  absl::StatusOr<std::unique_ptr<Listener>> listener =
      Listener::Start(options.address, dispatch);
  RETURN_IF_ERROR(Within("--http", listener.status()));
  http->listener_ = *std::move(listener);
  return http;
}

void HttpServer::Stop(Clock::time_point deadline) {
  {
    std::unique_lock lock(mutex_);
    changed_.wait_until(lock, deadline, [&] { return requests_ == 0; });
    stopping_ = true;
  }
  changed_.notify_all();
  listener_.reset();

  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] {
    JoinDoneWorkersLocked();
    return workers_.empty();
  });
}

// While this waits for a worker to end, connections queue in the backlog.
void HttpServer::Dispatch(Descriptor socket) {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] {
    JoinDoneWorkersLocked();
    return workers_.size() < most_workers_ || stopping_;
  });
  if (stopping_) return;

  Worker& worker = workers_.emplace_back();
  const absl::Status started = Contain([&] {
    worker.thread = std::thread(
        [this, &worker, fd = socket.get()] { Work(Descriptor(fd), worker); });
    // The thread owns the socket from here on.
    socket.Release();
    return absl::OkStatus();
  });
  if (started.ok()) return;
  workers_.pop_back();
  lock.unlock();
  if (tls_ == nullptr) TurnAway(std::move(socket), started);
}

void HttpServer::JoinDoneWorkersLocked() {
  workers_.remove_if([](Worker& worker) {
    if (worker.done) worker.thread.join();
    return worker.done;
  });
}

void HttpServer::Work(Descriptor socket, Worker& worker) {
  {
    Connection connection(std::move(socket), stopping_);
    // Whatever could be told to the client has been.
    Contain([&] { return ServeConnection(connection); }).IgnoreError();
  }
  const std::lock_guard lock(mutex_);
  worker.done = true;
  changed_.notify_all();
}

absl::Status HttpServer::ServeConnection(Connection& connection) {
  connection.set_deadline(Clock::now() + kHeadTimeout);
  if (tls_ != nullptr) RETURN_IF_ERROR(connection.StartTls(*tls_));
  Exchange exchange(connection);
  if (exchange.ReadHead().ok()) {
    connection.set_deadline(Clock::time_point::max());
    Answer(exchange);
  }
  exchange.Finish();
  return absl::OkStatus();
}

void HttpServer::Answer(Exchange& exchange) {
  if (!BeginRequest()) {
    const absl::Status stopping =
        WorthRetrying(absl::UnavailableError("the server is stopping"));
    exchange.Send(ErrorReply(stopping)).IgnoreError();
    return;
  }
  const absl::Cleanup end = [&] { EndRequest(); };
  const absl::Status status = Contain([&] { return routes_.Serve(exchange); });
  // A reply that fails halfway is cut short, which the client can tell.
  if (!status.ok() && !exchange.reply_begun())
    exchange.Send(ErrorReply(status)).IgnoreError();
}

bool HttpServer::BeginRequest() {
  const std::lock_guard lock(mutex_);
  if (stopping_ || !health_.serving()) return false;
  ++requests_;
  return true;
}

void HttpServer::EndRequest() {
  const std::lock_guard lock(mutex_);
  --requests_;
  changed_.notify_all();
}

}  // namespace barrow
