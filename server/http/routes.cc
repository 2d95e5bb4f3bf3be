#include "server/http/routes.h"

#include <chrono>
#include <optional>

#include "absl/strings/strip.h"
#include "base/status.h"
#include "server/http/api/openapi.h"
#include "server/http/api/router.h"
#include "server/http/json.h"
#include "server/http/relayed_call.h"
#include "server/log.h"

namespace barrow {
namespace {

using google::protobuf::MethodDescriptor;
using MessageType = google::protobuf::Descriptor;

struct ConsoleFile {
  const char* path;
  const char* content_type;
  const char* text;
};
constexpr ConsoleFile kConsoleFiles[] = {
#include "console_files.inc"
};

absl::Status NoSuchRoute() {
  return absl::NotFoundError(
      "there is no such route; see /openapi.json, or POST JSON to /v1/METHOD");
}

absl::Status RelayOneReply(RelayedCall& call, const MessageType& type,
                           Exchange& exchange) {
  HttpReply reply;
  reply.content_type = kJsonType;
  // The call's status comes after its message.
  std::string wire;
  while (true) {
    ASSIGN_OR_RETURN(const bool more, call.Next(wire));
    if (!more) return exchange.Send(reply);
    reply.body = ReplyToJson(wire, type);
  }
}

absl::Status RelayStream(RelayedCall& call, const MessageType& type,
                         Exchange& exchange) {
  // An error that comes before the first message gets its own HTTP status.
  std::string wire;
  absl::StatusOr<bool> more = call.Next(wire);
  RETURN_IF_ERROR(more.status());
  RETURN_IF_ERROR(exchange.BeginStream(kJsonLinesType));
  while (more.ok() && *more) {
    RETURN_IF_ERROR(exchange.Stream(ReplyToJson(wire, type)));
    if (exchange.connection().IsAbandoned()) return ClientGone();
    more = call.Next(wire);
  }
  // The status line has gone, so a late error is the last line.
  if (!more.ok()) RETURN_IF_ERROR(exchange.Stream(ErrorLine(more.status())));
  return exchange.EndStream();
}

}  // namespace

absl::Status Routes::Serve(Exchange& exchange) const {
  const HttpRequest& request = exchange.request();
  for (auto& [name, value] : sites_.CorsHeaders(request))
    exchange.AddHeader(name, std::move(value));
  // A load balancer may call the server by any name.
  if (request.path != "/healthz") RETURN_IF_ERROR(sites_.Check(request));
  if (IsPreflight(request)) return exchange.Send({});
  if (IsApiRequest(request)) {
    absl::Status status = ServeApi(exchange);
    if (status.ok() || exchange.reply_begun()) return status;
    return exchange.Send(FinerErrorReply(status));
  }
  if (request.method == "GET" || request.method == "HEAD")
    return ServeGet(exchange);
  absl::string_view name = request.path;
  if (request.method == "POST" && absl::ConsumePrefix(&name, "/v1/"))
    return ServeMethod(exchange, std::string(name));
  return NoSuchRoute();
}

absl::Status Routes::ServeGet(Exchange& exchange) const {
  const std::string& path = exchange.request().path;
  if (path == "/healthz")
    return exchange.Send({.content_type = "text/plain", .body = "ok\n"});
  if (path == "/metrics") {
    RETURN_IF_ERROR(CheckKey(exchange, "HTTP", Role::kRead));
    ASSIGN_OR_RETURN(
        const Grant grant,
        backend_.keys.Identify(exchange.request().Header("authorization"),
                               Role::kRead));
    RETURN_IF_ERROR(grant.CheckUnlimited("/metrics"));
    return exchange.Send(
        {.content_type = "text/plain; version=0.0.4",
         .body = backend_.metrics.Render(backend_.catalog, backend_.cluster)});
  }
  if (path == "/openapi.json")
    return exchange.Send({.content_type = kJsonType, .body = api::OpenApi()});
  for (const ConsoleFile& file : kConsoleFiles) {
    if (path != file.path) continue;
    return exchange.Send(
        {.content_type = file.content_type, .body = file.text});
  }
  return NoSuchRoute();
}

absl::Status Routes::ServeMethod(Exchange& exchange,
                                 const std::string& name) const {
  // A caller with no key is not told which methods there are, and its words do
  // not become labels of the metrics.
  RETURN_IF_ERROR(CheckKey(exchange, "HTTP", Role::kRead));
  RETURN_IF_ERROR(CheckIsJson(exchange.request()));
  ASSIGN_OR_RETURN(const ApiMethod found, FindApiMethod(name));
  RETURN_IF_ERROR(CheckKey(exchange, name, found.role));

  const MethodDescriptor& method = *found.descriptor;
  ASSIGN_OR_RETURN(std::string request,
                   ReadRequest(exchange, *method.input_type()));
  RelayedCall call(channel_, method, exchange.request().Header("authorization"),
                   [&] { return exchange.connection().IsAbandoned(); });
  call.Send(std::move(request));
  if (method.server_streaming())
    return RelayStream(call, *method.output_type(), exchange);
  return RelayOneReply(call, *method.output_type(), exchange);
}

absl::Status Routes::ServeApi(Exchange& exchange) const {
  std::string allowed;
  const absl::StatusOr<api::Match> match =
      api::FindRoute(exchange.request(), allowed);
  if (!allowed.empty()) exchange.AddHeader("Allow", allowed);
  RETURN_IF_ERROR(match.status());
  if (const std::optional<Role> role = match->route->role) {
    RETURN_IF_ERROR(CheckKey(exchange, "HTTP", *role));
    // The client is known now, so a bulk body may pause as a stream of gRPC
    // may.
    exchange.connection().set_patience(
        std::chrono::seconds(backend_.limits.stall_seconds));
  }
  api::Call call(exchange, channel_, backend_.limits, match->operands);
  return api::RunRoute(*match->route, call);
}

// `method` is what a refusal is logged and counted under.
absl::Status Routes::CheckKey(const Exchange& exchange,
                              const std::string& method, Role role) const {
  absl::Status status =
      backend_.keys.Authorize(exchange.request().Header("authorization"), role);
  if (!status.ok()) {
    Log(Severity::kWarning, "refused",
        {{"method", method}, {"peer", exchange.connection().Peer()}});
    backend_.metrics.ObserveCall(method, status.code(), 0);
  }
  return status;
}

absl::StatusOr<std::string> Routes::ReadRequest(Exchange& exchange,
                                                const MessageType& type) const {
  const int64_t limit = backend_.limits.message_bytes;
  std::string json;
  RETURN_IF_ERROR(exchange.ReadBody(limit, [&](absl::string_view bytes) {
    json.append(bytes.data(), bytes.size());
    return absl::OkStatus();
  }));
  return RequestFromJson(json, type, limit);
}

}  // namespace barrow
