#include "server/http/routes.h"

#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/text.h"
#include "server/http/json.h"
#include "server/http/relayed_call.h"
#include "server/log.h"

namespace barrow {
namespace {

using google::protobuf::MethodDescriptor;
using MessageType = google::protobuf::Descriptor;

constexpr const char* kConsoleTexts[] = {
#include "console_files.inc"
};

struct ConsoleFile {
  const char* path;
  const char* content_type;
  const char* text;
};
constexpr ConsoleFile kConsoleFiles[] = {
    {"/", "text/html; charset=utf-8", kConsoleTexts[0]},
    {"/console.css", "text/css", kConsoleTexts[1]},
    {"/console.js", "text/javascript", kConsoleTexts[2]}};

constexpr std::pair<const char*, Role> kServices[] = {
    {"barrow.v1.SearchService", Role::kRead},
    {"barrow.v1.AdminService", Role::kAdmin}};

constexpr char kJsonLinesType[] = "application/x-ndjson";

struct Method {
  const MethodDescriptor* descriptor;
  Role role;
};

absl::StatusOr<Method> FindMethod(const std::string& name) {
  const auto* pool = google::protobuf::DescriptorPool::generated_pool();
  for (const auto& [service, role] : kServices) {
    const MethodDescriptor* found =
        pool->FindServiceByName(service)->FindMethodByName(name);
    if (found != nullptr) return Method{found, role};
  }
  return Error(absl::StatusCode::kNotFound, "there is no method %s",
               Quoted(name));
}

absl::Status NoSuchRoute() {
  return absl::NotFoundError("there is no such route; POST JSON to /v1/METHOD");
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
  // A load balancer may call the server by any name.
  if (request.path != "/healthz")
    RETURN_IF_ERROR(CheckSite(request, any_host_));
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
    return exchange.Send({.content_type = "text/plain; version=0.0.4",
                          .body = backend_.metrics.Render(backend_.catalog)});
  }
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
  ASSIGN_OR_RETURN(const Method found, FindMethod(name));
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
