#ifndef BARROW_SERVER_RPC_CALL_H_
#define BARROW_SERVER_RPC_CALL_H_

#include <atomic>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "base/job.h"
#include "base/status.h"
#include "base/stopwatch.h"
#include "grpcpp/server_context.h"
#include "server/collections/catalog.h"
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
};

// One RPC, for as long as its handler runs.
class Call {
 public:
  // Checks the key, runs `handler`, and records and converts its status.
  static grpc::Status Serve(const Backend& backend,
                            grpc::ServerContext* context, const char* method,
                            Role role,
                            absl::FunctionRef<absl::Status(Call&)> handler);

  const Backend& backend() const { return backend_; }
  double ms() const { return watch_.ms(); }

  // For a job that ends with the call. A search also has the server's deadline.
  Job::Options Work(Job::Kind kind) const;
  Job::Options Search() const;

  template <typename Stream, typename Message>
  absl::Status Write(Stream& stream, const Message& message) {
    return backend_.watchdog.Guard(context_,
                                   [&] { return stream.Write(message); })
               ? absl::OkStatus()
               : Gone();
  }

  // Returns false at the proper end of the stream.
  template <typename Stream, typename Message>
  absl::StatusOr<bool> Read(Stream& stream, Message& message) {
    const auto read = [&] {
      return backend_.watchdog.Guard(context_,
                                     [&] { return stream.Read(&message); });
    };
    message.Clear();
    if (read()) return true;
    if (context_.IsCancelled()) return Gone();
    // gRPC reports a message that does not parse like the end of the stream.
    if (message.ByteSizeLong() > 0 || read())
      return Invalid(
          "a message of the stream does not parse; every string must be valid "
          "UTF-8");
    return false;
  }

 private:
  Call(const Backend& backend, grpc::ServerContext& context)
      : backend_(backend), context_(context) {}
  static absl::Status Gone() {
    return absl::CancelledError(
        "the client left, or stalled past --stall-timeout");
  }

  const Backend& backend_;
  grpc::ServerContext& context_;
  const Stopwatch watch_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_RPC_CALL_H_
