#ifndef BARROW_SERVER_HTTP_GATEWAY_H_
#define BARROW_SERVER_HTTP_GATEWAY_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "google/protobuf/message.h"
#include "grpcpp/channel.h"
#include "grpcpp/client_context.h"
#include "grpcpp/support/sync_stream.h"

namespace barrow {

// One call of barrow.v1 with JSON in and out. It goes through a channel to the
// server itself, so it meets the same handlers, keys and limits as any other.
class JsonCall {
 public:
  // `method` is a name such as "Search". `authorization` may be empty.
  static absl::StatusOr<std::shared_ptr<JsonCall>> Start(
      grpc::Channel& channel, const std::string& method,
      const std::string& json, const std::string& authorization);
  ~JsonCall();

  bool streams() const { return streams_; }
  // Sets `json` to the next reply. Returns false at the end.
  bool Next(std::string& json);
  // Call it once Next() has returned false.
  absl::Status Finish();

 private:
  using Message = google::protobuf::Message;

  std::string path_;
  bool streams_ = false;
  grpc::ClientContext context_;
  std::unique_ptr<Message> reply_;
  std::unique_ptr<grpc::ClientReaderWriter<Message, Message>> stream_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_HTTP_GATEWAY_H_
