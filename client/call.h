#ifndef BARROW_CLIENT_CALL_H_
#define BARROW_CLIENT_CALL_H_

#include <cstddef>
#include <cstdint>

#include "absl/status/status.h"
#include "base/stopwatch.h"
#include "client/connection.h"
#include "grpcpp/client_context.h"

namespace barrow {

// One attempt at an RPC. It must outlive the RPC's stream. Not thread-safe.
class ClientCall {
 public:
  // What the server may have to wait for during the call.
  enum class Kind : uint8_t { kUnary, kDownload, kUpload };

  // `connection` must outlive it.
  ClientCall(const ClientConnection& connection, Kind kind)
      : connection_(connection), kind_(kind) {}
  ~ClientCall();

  // Waits briefly for the server. On success, context() is ready for a stub.
  absl::Status Start();
  grpc::ClientContext* context() { return &context_; }

  // Converts the status that the RPC ended with. Where gRPC enforced one of the
  // server's limits, in words of its own, the result names that limit.
  // `message_bytes` is the size of the largest message that was sent.
  absl::Status Outcome(const grpc::Status& status, size_t message_bytes) const;

 private:
  bool IsMarkedForRetry() const;
  absl::Status ExplainSize(absl::Status status, size_t message_bytes) const;
  absl::Status ExplainCancellation(absl::Status status) const;
  absl::Status ExplainUnavailable(absl::Status status) const;

  const ClientConnection& connection_;
  const Kind kind_;
  const Stopwatch age_;
  grpc::ClientContext context_;
  Heartbeat* heartbeat_ = nullptr;  // Set while it counts this call as open.
};

}  // namespace barrow

#endif  // BARROW_CLIENT_CALL_H_
