#ifndef BARROW_SERVER_RPC_REQUEST_READER_H_
#define BARROW_SERVER_RPC_REQUEST_READER_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "base/stopwatch.h"
#include "google/protobuf/message.h"
#include "grpc/byte_buffer.h"
#include "grpc/grpc.h"
#include "grpcpp/server_context.h"
#include "server/net/connection_table.h"

namespace barrow {

// What the readers of all calls share. Thread-safe.
struct Traffic {
  ConnectionTable connections;
  // The bytes of all messages that gRPC has handed over.
  std::atomic<int64_t> delivered_bytes = 0;
  // Messages that are being read from callers with no key.
  std::atomic<int> keyless_reads = 0;
};

// Reads the request messages of one call, in bounded time and memory. gRPC's
// own reading has no time-out, holds a message of any length before it checks
// that, decompresses without a limit, and parses whatever it gets.
//
// Use it only on the call's own thread.
class RequestReader {
 public:
  struct Options {
    // After decompression.
    int64_t most_bytes;
    // How long a message may keep the call waiting.
    Clock::duration patience;
    // Whether the wait starts anew as long as the connection brings data.
    bool renew_patience;
    // Whether the caller has no key, and so gets no benefit of the doubt.
    bool keyless;
  };

  // `queue` is the call's own completion queue. `running_calls` counts the
  // server's calls, this one included.
  RequestReader(grpc::ServerContext& context, grpc_completion_queue* queue,
                const Options& options, Traffic& traffic,
                const std::atomic<int>& running_calls);
  RequestReader(const RequestReader&) = delete;
  RequestReader& operator=(const RequestReader&) = delete;
  ~RequestReader();

  // The reader of the call that this thread serves, or null.
  static RequestReader* Current();

  // Returns false at the proper end of the stream. After an error, the call
  // must end.
  absl::StatusOr<bool> Read(google::protobuf::Message& message);

 private:
  using Buffer =
      std::unique_ptr<grpc_byte_buffer, decltype(&grpc_byte_buffer_destroy)>;
  struct Wait;

  absl::StatusOr<Buffer> Receive();
  absl::Status CheckWait(std::optional<Wait>& wait);
  int64_t ReceivedBytes();
  int64_t AllowedBytes(const Wait& wait) const;
  absl::StatusOr<std::string> Unpack(Buffer buffer) const;
  absl::Status TooLarge() const;

  grpc::ServerContext& context_;
  grpc_completion_queue* const queue_;
  const Options options_;
  Traffic& traffic_;
  const std::atomic<int>& running_calls_;
  // Looked up when a message first keeps the call waiting. A call from within
  // the process has none.
  bool socket_sought_ = false;
  std::optional<int> socket_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_RPC_REQUEST_READER_H_
