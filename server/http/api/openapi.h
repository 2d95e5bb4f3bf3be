#ifndef BARROW_SERVER_HTTP_API_OPENAPI_H_
#define BARROW_SERVER_HTTP_API_OPENAPI_H_

#include <string>

namespace barrow::api {

// The description of /api in OpenAPI 3.1. The paths and the options come from
// the table of routes, and the shapes of the replies from schemas.json.
const std::string& OpenApi();

}  // namespace barrow::api

#endif  // BARROW_SERVER_HTTP_API_OPENAPI_H_
