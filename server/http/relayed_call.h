#ifndef BARROW_SERVER_HTTP_RELAYED_CALL_H_
#define BARROW_SERVER_HTTP_RELAYED_CALL_H_

#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "google/protobuf/descriptor.h"
#include "grpcpp/channel.h"
#include "grpcpp/client_context.h"
#include "grpcpp/completion_queue.h"
#include "grpcpp/generic/generic_stub.h"
#include "server/rpc/keys.h"

namespace barrow {

// A method of the API, and who may call it.
struct ApiMethod {
  const google::protobuf::MethodDescriptor* descriptor;
  Role role;
};

// `name` is such as "Search".
absl::StatusOr<ApiMethod> FindApiMethod(const std::string& name);

// A gRPC call of any method, whose messages are bytes. The gateway makes it to
// the server itself, so HTTP meets the same handlers, keys and limits as gRPC.
// For one thread.
class RelayedCall {
 public:
  // `authorization` may be empty. While the call waits, it polls `abandoned`,
  // and cancels itself when that returns true.
  RelayedCall(const std::shared_ptr<grpc::Channel>& channel,
              const google::protobuf::MethodDescriptor& method,
              absl::string_view authorization, std::function<bool()> abandoned);
  // Cancels the call if it has not ended.
  ~RelayedCall();

  // Sends the one request. If that fails, Next() says why.
  void Send(std::string request);

  // Or sends one of many. If it returns false, the call has ended, and Next()
  // says why.
  bool Write(const std::string& request);
  void EndWrites();

  // Sets `reply` to the next message. At the end of the call, returns false or
  // the call's error; do not call it again after that.
  absl::StatusOr<bool> Next(std::string& reply);

 private:
  // Waits for the operation that was just started. Returns whether it worked.
  bool Await();
  absl::Status Finish();

  const std::string path_;
  const std::function<bool()> abandoned_;
  grpc::CompletionQueue queue_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> stream_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_HTTP_RELAYED_CALL_H_
