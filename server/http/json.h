#ifndef BARROW_SERVER_HTTP_JSON_H_
#define BARROW_SERVER_HTTP_JSON_H_

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "google/protobuf/descriptor.h"

// Turns JSON into the bytes of a Protobuf message and back, without building
// the message.

namespace barrow {

// An empty body is an empty request. `message_bytes` is --max-message-bytes,
// from which the limit on items follows (server/rpc/request_size.h).
absl::StatusOr<std::string> RequestFromJson(
    absl::string_view json, const google::protobuf::Descriptor& type,
    int64_t message_bytes);

// One line, with its line break. For a reply that JSON cannot hold, the line is
// an error.
std::string ReplyToJson(const std::string& wire,
                        const google::protobuf::Descriptor& type);

}  // namespace barrow

#endif  // BARROW_SERVER_HTTP_JSON_H_
