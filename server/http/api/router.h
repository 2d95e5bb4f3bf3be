#ifndef BARROW_SERVER_HTTP_API_ROUTER_H_
#define BARROW_SERVER_HTTP_API_ROUTER_H_

#include <string>

#include "absl/status/statusor.h"
#include "server/http/api/call.h"
#include "server/http/api/table.h"
#include "server/http/request.h"

namespace barrow::api {

struct Match {
  const Route* route;
  Operands operands;
};

// If only the method is wrong, it fails with 405, and lists the right ones in
// `allowed`.
absl::StatusOr<Match> FindRoute(const HttpRequest& request,
                                std::string& allowed);

// Reads the options, and runs the route. The caller has checked the key.
absl::Status RunRoute(const Route& route, Call& call);

}  // namespace barrow::api

#endif  // BARROW_SERVER_HTTP_API_ROUTER_H_
