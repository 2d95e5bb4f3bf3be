#include "server/http/http_server.h"

#include <arpa/inet.h>
#include <httplib.h>

#include <algorithm>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/text.h"
#include "server/http/gateway.h"
#include "server/log.h"

namespace barrow {
namespace {

using httplib::Request;
using httplib::Response;

constexpr const char* kConsoleFiles[] = {
#include "console_files.inc"
};
constexpr std::pair<const char*, const char*> kConsoleRoutes[] = {
    {"/", "text/html; charset=utf-8"},
    {R"(/console\.css)", "text/css"},
    {R"(/console\.js)", "text/javascript"}};
// Beyond those that searches can hold, so that overload is refused rather than
// queued.
constexpr int kSpareThreads = 32;
constexpr int64_t kMostThreads = 1024;

int HttpStatusOf(absl::StatusCode code) {
  switch (code) {
    case absl::StatusCode::kInvalidArgument:
    case absl::StatusCode::kFailedPrecondition:
    case absl::StatusCode::kOutOfRange:
      return 400;
    case absl::StatusCode::kUnauthenticated:
      return 401;
    case absl::StatusCode::kPermissionDenied:
      return 403;
    case absl::StatusCode::kNotFound:
      return 404;
    case absl::StatusCode::kAlreadyExists:
    case absl::StatusCode::kAborted:
      return 409;
    case absl::StatusCode::kResourceExhausted:
      return 429;
    case absl::StatusCode::kUnavailable:
    case absl::StatusCode::kCancelled:
      return 503;
    case absl::StatusCode::kDeadlineExceeded:
      return 504;
    default:
      return 500;
  }
}

std::string ErrorJson(const absl::Status& status) {
  return absl::StrCat(R"({"error":)", JsonString(status.message()),
                      R"(,"code":")", absl::StatusCodeToString(status.code()),
                      "\"}\n");
}

void Fail(const absl::Status& status, Response& response) {
  response.status = HttpStatusOf(status.code());
  response.set_content(ErrorJson(status), "application/json");
}

// A name in DNS can be pointed at this machine by whoever owns it.
bool CannotBeRebound(absl::string_view host) {
  if (absl::StartsWith(host, "[")) return true;
  const std::string name(host.substr(0, host.find(':')));
  in_addr address{};
  return absl::EqualsIgnoreCase(name, "localhost") ||
         inet_pton(AF_INET, name.c_str(), &address) == 1;
}

// Keeps out pages of other sites that are open in the user's browser.
absl::Status CheckSite(const Request& request, bool any_host) {
  const std::string host = request.get_header_value("Host");
  if (!any_host && !CannotBeRebound(host))
    return absl::PermissionDeniedError(
        "without API keys, the server answers only to localhost or its "
        "address");
  const std::string origin = request.get_header_value("Origin");
  if (request.has_header("Origin") && origin != "http://" + host &&
      origin != "https://" + host)
    return absl::PermissionDeniedError("requests from other sites are refused");
  return absl::OkStatus();
}

// A call that is relayed meets its own role's check as well.
absl::Status CheckKey(const Backend& backend, const Request& request) {
  absl::Status status = backend.keys.Authorize(
      request.get_header_value("Authorization"), Role::kRead);
  if (!status.ok()) {
    Log(Severity::kWarning, "refused",
        {{"method", "HTTP"}, {"peer", request.remote_addr}});
    backend.metrics.ObserveCall("HTTP", status.code(), 0);
  }
  return status;
}

absl::Status Relay(const Backend& backend, grpc::Channel& channel,
                   const Request& request, const httplib::ContentReader& reader,
                   Response& response) {
  RETURN_IF_ERROR(CheckKey(backend, request));
  // A form on another site cannot send this type.
  if (!absl::StartsWithIgnoreCase(request.get_header_value("Content-Type"),
                                  "application/json"))
    return Invalid("send the header Content-Type: application/json");
  std::string body;
  bool too_large = false;
  const bool has_body = request.has_header("Content-Length") ||
                        request.has_header("Transfer-Encoding");
  const bool whole = !has_body || reader([&](const char* data, size_t size) {
    too_large =
        static_cast<int64_t>(body.size() + size) > backend.limits.message_bytes;
    if (!too_large) body.append(data, size);
    return !too_large;
  });
  if (too_large)
    return Exhausted(
        "the request is over the limit of %d bytes (--max-message-bytes)",
        backend.limits.message_bytes);
  if (!whole) return Invalid("the request's body could not be read");

  ASSIGN_OR_RETURN(const std::shared_ptr<JsonCall> call,
                   JsonCall::Start(channel, request.matches[1], body,
                                   request.get_header_value("Authorization")));
  std::string first;
  const bool any = call->Next(first);
  if (!any || !call->streams()) {
    RETURN_IF_ERROR(call->Finish());
    response.set_content(any ? first + "\n" : "", call->streams()
                                                      ? "application/x-ndjson"
                                                      : "application/json");
    return absl::OkStatus();
  }
  response.set_chunked_content_provider(
      "application/x-ndjson",
      [call, line = std::move(first)](size_t, httplib::DataSink& sink) mutable {
        line += '\n';
        if (!sink.write(line.data(), line.size())) return false;
        if (call->Next(line)) return true;
        // The status line has gone, so a late error is the last line.
        if (const absl::Status status = call->Finish(); !status.ok())
          sink.os << ErrorJson(status);
        sink.done();
        return true;
      });
  return absl::OkStatus();
}

}  // namespace

HttpServer::HttpServer(const Backend& backend,
                       std::shared_ptr<grpc::Channel> channel)
    : backend_(backend), channel_(std::move(channel)) {}

absl::StatusOr<std::unique_ptr<HttpServer>> HttpServer::Start(
    const Options& options, const Backend& backend,
    std::shared_ptr<grpc::Channel> channel) {
  std::unique_ptr<HttpServer> http(new HttpServer(backend, std::move(channel)));
  if (options.certificate.empty()) {
    http->server_ = std::make_unique<httplib::Server>();
  } else {
    http->server_ = std::make_unique<httplib::SSLServer>(
        options.certificate.c_str(), options.private_key.c_str(),
        options.client_ca.empty() ? nullptr : options.client_ca.c_str());
  }
  httplib::Server& server = *http->server_;
  if (!server.is_valid())
    return Invalid("the TLS certificate or its key cannot be used for HTTP");
  http->Configure(options.any_host || !backend.keys.empty());
  http->port_ =
      options.port == 0 ? server.bind_to_any_port(options.host) : options.port;
  if (http->port_ < 0 ||
      (options.port != 0 && !server.bind_to_port(options.host, options.port))) {
    return Error(absl::StatusCode::kFailedPrecondition,
                 "cannot listen for HTTP on %s:%d: the port is in use, or the "
                 "address is not this machine's",
                 options.host, options.port);
  }
  http->thread_ = std::thread([&server] { server.listen_after_bind(); });
  // Until then, stop() would do nothing.
  while (!server.is_running()) std::this_thread::yield();
  return http;
}

HttpServer::~HttpServer() {
  if (!thread_.joinable()) return;
  server_->stop();
  thread_.join();
}

void HttpServer::Configure(bool any_host) {
  httplib::Server& server = *server_;
  server.new_task_queue = [this] {
    return new httplib::ThreadPool(
        std::min(backend_.limits.waiting + backend_.runtime.options().threads +
                     kSpareThreads,
                 kMostThreads));
  };
  // The default would let a second server share the port.
  server.set_socket_options([](socket_t socket) {
    const int on = 1;
    setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on));
  });
  // On a kept connection, the unread body of a refused request would be taken
  // for the next request.
  server.set_keep_alive_max_count(1);
  server.set_tcp_nodelay(true);
  server.set_default_headers(
      {{"Content-Security-Policy",
        "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; "
        "base-uri 'none'; form-action 'none'"},
       {"X-Content-Type-Options", "nosniff"},
       {"Cross-Origin-Resource-Policy", "same-origin"},
       {"Cache-Control", "no-store"}});
  server.set_pre_routing_handler([any_host](const Request& request,
                                            Response& response) {
    absl::Status status = request.path == "/healthz"
                              ? absl::OkStatus()
                              : CheckSite(request, any_host);
    // Any other route would have its body read whole, however large.
    if (request.method != "GET" && request.method != "HEAD" &&
        !(request.method == "POST" && absl::StartsWith(request.path, "/v1/"))) {
      status.Update(absl::NotFoundError(
          "there is no such route; POST JSON to /v1/METHOD"));
    }
    if (request.path.size() > 100)
      status.Update(absl::NotFoundError("there is no such route"));
    if (status.ok()) return httplib::Server::HandlerResponse::Unhandled;
    Fail(status, response);
    return httplib::Server::HandlerResponse::Handled;
  });
  server.Post(R"(/v1/([\s\S]*))",
              [this](const Request& request, Response& response,
                     const httplib::ContentReader& reader) {
                if (const absl::Status status =
                        Relay(backend_, *channel_, request, reader, response);
                    !status.ok())
                  Fail(status, response);
              });
  server.Get("/healthz", [this](const Request&, Response& response) {
    if (draining_)
      return Fail(absl::UnavailableError("the server is stopping"), response);
    response.set_content("ok\n", "text/plain");
  });
  server.Get("/metrics", [this](const Request& request, Response& response) {
    if (const absl::Status status = CheckKey(backend_, request); !status.ok())
      return Fail(status, response);
    response.set_content(backend_.metrics.Render(backend_.catalog),
                         "text/plain; version=0.0.4");
  });
  for (size_t k = 0; k < std::size(kConsoleRoutes); ++k) {
    server.Get(
        kConsoleRoutes[k].first, [k](const Request&, Response& response) {
          response.set_content(kConsoleFiles[k], kConsoleRoutes[k].second);
        });
  }
}

}  // namespace barrow
