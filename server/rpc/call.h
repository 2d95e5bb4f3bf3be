#ifndef BARROW_SERVER_RPC_CALL_H_
#define BARROW_SERVER_RPC_CALL_H_

#include <atomic>
#include <optional>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "base/job.h"
#include "base/status.h"
#include "base/stopwatch.h"
#include "google/protobuf/message.h"
#include "grpcpp/server_context.h"
#include "server/collections/catalog.h"
#include "server/rpc/access.h"
#include "server/rpc/cluster_view.h"
#include "server/rpc/keys.h"
#include "server/rpc/metrics.h"
#include "server/rpc/watchdog.h"

namespace barrow {

// A streamed reply is cut into messages of about this size, well under the
// 4 MiB that clients accept by default.
inline constexpr size_t kReplyBytes = 1 << 20;

// What every handler works with. It must outlive them.
struct Backend {
  Catalog& catalog;
  Runtime& runtime;
  const Limits& limits;
  const Keys& keys;
  Metrics& metrics;
  Watchdog& watchdog;
  std::atomic<int>& running_calls;
  ClusterView* cluster = nullptr;  // Null on one machine.
};

// One RPC, for as long as its handler runs.
class Call {
 public:
  // Checks the key, runs `handler`, and records and converts its status. An
  // exception fails this call alone.
  static grpc::Status Serve(const Backend& backend,
                            grpc::ServerContext* context, const char* method,
                            Role role,
                            absl::FunctionRef<absl::Status(Call&)> handler);

  // The two steps of Serve() around the handler, for a call that is refused
  // before it reaches one.
  static absl::StatusOr<Grant> Authorize(const Keys& keys,
                                         const grpc::ServerContext& context,
                                         Role role);
  static grpc::Status Finish(const Backend& backend,
                             grpc::ServerContext& context, const char* method,
                             const absl::Status& status, double ms);

  const Backend& backend() const { return backend_; }
  // The collections that the caller's key may use.
  const Access& access() const { return *access_; }
  double ms() const { return watch_.ms(); }

  // For a job that ends with the call. A search also has the server's deadline.
  Job::Options Work(Job::Kind kind) const;
  Job::Options Search() const;
  // For a wait on other nodes that ends with the call.
  Shards::Cancelled cancelled() const {
    return Work(Job::Kind::kRequest).cancelled;
  }

  // Sends one message of a streamed reply.
  template <typename Stream, typename Message>
  absl::Status Write(Stream& stream, const Message& message) {
    const bool sent = backend_.watchdog.Guard(
        context_, [&] { return stream.Write(message); });
    return sent ? absl::OkStatus() : ClientGone();
  }

  // Reads the next message of a streamed request. Returns false at the proper
  // end of the stream. Call it on the handler's own thread. The stream's own
  // Read() would pass by the limits of request_reader.h. The key is checked
  // again, since it may have been revoked.
  template <typename Stream>
  absl::StatusOr<bool> Read(Stream& /*stream*/,
                            google::protobuf::Message& message) {
    return ReadNext(message);
  }

 private:
  Call(const Backend& backend, grpc::ServerContext& context, Role role)
      : backend_(backend), context_(context), role_(role) {}

  absl::Status CheckKey();
  absl::StatusOr<bool> ReadNext(google::protobuf::Message& message);
  bool ShouldStop(Job::Kind kind) const;

  const Backend& backend_;
  grpc::ServerContext& context_;
  const Role role_;
  std::optional<Access> access_;
  const Stopwatch watch_;
  // Whether a job was told to stop because memory was short.
  mutable std::atomic<bool> out_of_memory_ = false;
};

}  // namespace barrow

#endif  // BARROW_SERVER_RPC_CALL_H_
