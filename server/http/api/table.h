#ifndef BARROW_SERVER_HTTP_API_TABLE_H_
#define BARROW_SERVER_HTTP_API_TABLE_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "absl/status/status.h"
#include "server/http/api/call.h"
#include "server/http/api/options.h"
#include "server/rpc/keys.h"

// The routes of /api. The router serves this table, and /openapi.json is made
// from it.

namespace barrow::api {

// A reply counts all that failed, but lists no more than this.
inline constexpr size_t kMostListedFailures = 1000;

// What a route does. One is made for each request.
class Operation {
 public:
  virtual ~Operation() = default;

  virtual void Declare(Options& /*options*/) {}
  // Runs once the options are read. Sends the reply, or returns an error.
  virtual absl::Status Run(Call& call) = 0;
};

struct Route {
  // Unless the body has the options, they are in the URL.
  enum class Body : uint8_t { kNone, kOptions, kRecords, kBytes };
  enum class Reply : uint8_t { kJson, kJsonOrCreated, kLines, kBytes };

  const char* method;
  // {name} is one segment, and {id} is all the rest.
  const char* path;
  // What a generated client calls it.
  const char* name;
  const char* summary;
  // Absent if no key is needed.
  std::optional<Role> role;
  Body body;
  Reply reply;
  // Of the reply or of each of its lines, in schemas.json.
  const char* schema;
  std::unique_ptr<Operation> (*make)();
};

template <typename Kind>
std::unique_ptr<Operation> Make() {
  return std::make_unique<Kind>();
}

const std::vector<Route>& AllRoutes();

// Each is defined in the file of its name.
std::vector<Route> CollectionRoutes();
std::vector<Route> ComparingRoutes();
std::vector<Route> FieldRoutes();
std::vector<Route> LoadRoutes();
std::vector<Route> RecordRoutes();
std::vector<Route> SearchRoutes();
std::vector<Route> StoreRoutes();

}  // namespace barrow::api

#endif  // BARROW_SERVER_HTTP_API_TABLE_H_
