#ifndef BARROW_SERVER_HTTP_API_CALL_H_
#define BARROW_SERVER_HTTP_API_CALL_H_

#include <memory>
#include <string>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "base/status.h"
#include "client/formats/input.h"
#include "google/protobuf/message.h"
#include "server/http/exchange.h"
#include "server/http/relayed_call.h"
#include "server/limits.h"

namespace barrow::api {

// What the path says in place of {name} and {id}.
struct Operands {
  std::string name;
  std::string id;
};

// One request to /api: its body, its reply, and the RPCs that it makes with the
// caller's key. An RPC is cancelled if the caller leaves. For one thread.
class Call {
 public:
  using Message = google::protobuf::Message;

  Call(Exchange& exchange, const std::shared_ptr<grpc::Channel>& channel,
       const Limits& limits, Operands operands)
      : exchange_(exchange),
        channel_(channel),
        limits_(limits),
        operands_(std::move(operands)) {}

  Exchange& exchange() const { return exchange_; }
  const Limits& limits() const { return limits_; }
  const std::string& name() const { return operands_.name; }
  const std::string& id() const { return operands_.id; }

  // The body as it arrives, decompressed, and of any length. The call must
  // outlive the result.
  std::unique_ptr<Input> OpenBody();

  // `method` is such as "Search".
  absl::StatusOr<std::unique_ptr<RelayedCall>> Open(const char* method) const;

  // Makes an RPC, and passes on each message of its reply.
  template <typename Response>
  absl::Status Stream(
      const char* method, const Message& request,
      absl::FunctionRef<absl::Status(const Response&)> receive) const {
    Response response;
    return Relay(method, request, response, [&] { return receive(response); });
  }

  // Makes an RPC, and returns the last message of its reply.
  template <typename Response>
  absl::StatusOr<Response> Ask(const char* method,
                               const Message& request) const {
    Response response;
    RETURN_IF_ERROR(Relay(method, request, response, absl::OkStatus));
    return response;
  }

  // Sends the whole reply, which is one JSON value.
  absl::Status Reply(const std::string& json, int status = kOk);

  // Or sends JSON Lines. Nothing goes out before the first line, so an early
  // error still gets its own status. Finish with EndLines().
  void AddLine(const std::string& json);
  absl::Status FlushLines();
  // `outcome` is that of the work. If it is an error, and lines have gone out,
  // it becomes the last line, and the reply is left without its end.
  absl::Status EndLines(const absl::Status& outcome);
  // Lines have no place for warnings, so they go in a header. Call it first.
  void WarnInHeader(
      const google::protobuf::RepeatedPtrField<std::string>& warnings);

 private:
  absl::Status Relay(const char* method, const Message& request,
                     Message& response,
                     absl::FunctionRef<absl::Status()> receive) const;
  absl::StatusOr<size_t> ReadBody(char* out, size_t count);

  Exchange& exchange_;
  const std::shared_ptr<grpc::Channel>& channel_;
  const Limits& limits_;
  const Operands operands_;

  Meter meter_;
  std::string body_part_;
  size_t body_part_taken_ = 0;
  std::string lines_;  // Not yet sent.
};

// Reads the next message of a reply. Returns false at its end.
absl::StatusOr<bool> ReadMessage(RelayedCall& rpc,
                                 google::protobuf::Message& message);
// Reads the reply to its end, and keeps the last message.
absl::Status ReadLastMessage(RelayedCall& rpc,
                             google::protobuf::Message& message);

// Fails with 415, unless the request has no body or `accepted` is true.
absl::Status CheckMediaType(const Exchange& exchange, bool accepted,
                            absl::string_view wanted);

}  // namespace barrow::api

#endif  // BARROW_SERVER_HTTP_API_CALL_H_
