#ifndef BARROW_SERVER_RPC_GATE_H_
#define BARROW_SERVER_RPC_GATE_H_

#include <atomic>
#include <memory>
#include <optional>
#include <string>

#include "grpcpp/impl/service_type.h"
#include "server/rpc/call.h"
#include "server/rpc/request_reader.h"

namespace barrow {

// An implementation of a generated, synchronous gRPC service, and who may call
// it.
struct GatedService {
  // Such as "barrow.v1.SearchService".
  std::string name;
  std::unique_ptr<grpc::Service> service;
  // Absent if no key is needed. Such a service must take no streams, and its
  // unary methods must make sense of an empty request.
  std::optional<Role> role;
  // Set if it takes other keys than the rest.
  const Backend* backend = nullptr;
};

// What the gates of one port share, so that it can be closed in good order.
struct Drain {
  // Once it is set, only calls that need no key are admitted.
  std::atomic<bool> begun = false;
  // Running calls that answer one request with a stream, such as an export.
  std::atomic<int> streamed_replies = 0;
};

// Returns a service to register in place of `inner`. For each call it checks
// the key, then the number of running calls, and only then reads the request,
// through a RequestReader. `inner` needs no change for that, and can be behind
// several gates. All arguments must outlive the result.
std::unique_ptr<grpc::Service> MakeGate(const GatedService& inner,
                                        const Backend& backend,
                                        Traffic& traffic, Drain& drain);

// Each call has a thread. Gates refuse those beyond this number.
int MostRunningCalls(const Backend& backend);

}  // namespace barrow

#endif  // BARROW_SERVER_RPC_GATE_H_
