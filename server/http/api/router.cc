#include "server/http/api/router.h"

#include <algorithm>
#include <optional>

#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/text.h"
#include "server/rpc/request_size.h"

namespace barrow::api {
namespace {

// The operands, still encoded, if `path` fits `pattern`.
std::optional<Operands> Fit(absl::string_view pattern, absl::string_view path) {
  Operands operands;
  while (!pattern.empty()) {
    if (path.empty()) return std::nullopt;
    size_t taken = 1;
    if (absl::ConsumePrefix(&pattern, "{name}")) {
      taken = std::min(path.find('/'), path.size());
      operands.name = std::string(path.substr(0, taken));
    } else if (absl::ConsumePrefix(&pattern, "{id}")) {
      taken = path.size();
      operands.id = std::string(path);
    } else if (!absl::ConsumePrefix(&pattern, path.substr(0, 1))) {
      return std::nullopt;
    }
    if (taken == 0) return std::nullopt;
    path.remove_prefix(taken);
  }
  if (!path.empty()) return std::nullopt;
  return operands;
}

absl::StatusOr<std::string> WholeBody(const Call& call) {
  const int64_t limit = call.limits().message_bytes;
  std::string json;
  RETURN_IF_ERROR(call.exchange().ReadBody(limit, [&](absl::string_view bytes) {
    json.append(bytes.data(), bytes.size());
    return absl::OkStatus();
  }));
  RETURN_IF_ERROR(
      WithHttpStatus(kContentTooLarge, CheckJsonItems(json, limit)));
  return json;
}

absl::Status ReadOptionsOf(const Route& route, const Call& call,
                           Options& options) {
  const Exchange& exchange = call.exchange();
  ASSIGN_OR_RETURN(const Parameters parameters,
                   ParseQuery(exchange.request().query));
  if (route.body == Route::Body::kNone) {
    // A filter that was ignored here would drop or export a whole collection.
    ASSIGN_OR_RETURN(std::string json, WholeBody(call));
    if (!Options().ReadBody(json).ok())
      return Invalid("this route takes no body");
  }
  if (route.body != Route::Body::kOptions)
    return options.ReadParameters(parameters);

  if (!parameters.empty())
    return Invalid(
        "the URL has the option %s, but this route takes its options in a JSON "
        "body",
        Quoted(parameters[0].first));
  RETURN_IF_ERROR(CheckMediaType(
      exchange, MediaTypeOf(exchange.request()) == kJsonType, kJsonType));
  ASSIGN_OR_RETURN(std::string json, WholeBody(call));
  return options.ReadBody(json);
}

}  // namespace

absl::StatusOr<Match> FindRoute(const HttpRequest& request,
                                std::string& allowed) {
  const std::string method = request.method == "HEAD" ? "GET" : request.method;
  for (const Route& route : AllRoutes()) {
    const std::optional<Operands> encoded = Fit(route.path, request.path);
    if (!encoded.has_value()) continue;
    if (method != route.method) {
      absl::StrAppend(&allowed, allowed.empty() ? "" : ", ", route.method);
      continue;
    }
    Match match{&route, {}};
    ASSIGN_OR_RETURN(match.operands.name, PercentDecoded(encoded->name));
    ASSIGN_OR_RETURN(match.operands.id, PercentDecoded(encoded->id));
    allowed.clear();
    return match;
  }
  if (allowed.empty())
    return absl::NotFoundError("there is no such route; see /openapi.json");
  return WithHttpStatus(
      kMethodNotAllowed,
      Error(absl::StatusCode::kUnimplemented, "this route takes %s", allowed));
}

absl::Status RunRoute(const Route& route, Call& call) {
  const std::unique_ptr<Operation> operation = route.make();
  {
    // Its parser's memory is freed before the work begins.
    Options options;
    operation->Declare(options);
    RETURN_IF_ERROR(ReadOptionsOf(route, call, options));
  }
  return operation->Run(call);
}

}  // namespace barrow::api
