#ifndef BARROW_SERVER_RPC_REQUEST_SIZE_H_
#define BARROW_SERVER_RPC_REQUEST_SIZE_H_

#include <cstdint>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "google/protobuf/descriptor.h"

// A limit on bytes does not bound the memory of a parsed request: an empty
// record takes two bytes to send, and hundreds to hold and to refuse. So a
// request's items are counted before it is parsed. An item stands for about 64
// bytes of memory, beside its contents.
//
// In Protobuf, each string, message and unknown field is an item. A record or a
// query is three, and whatever is empty counts double. Numbers are free, as
// they take no more room parsed than sent.
//
// In JSON, each object and each string but a key is an item, and so are four
// numbers or arrays. That bounds the work of turning it into Protobuf, which is
// then counted in its turn.

namespace barrow {

// The items that a request may have, given --max-message-bytes.
int64_t MostItems(int64_t message_bytes);

// Fails with RESOURCE_EXHAUSTED if `wire`, a message of that type, has too many
// items. It may let pass a message that does not parse.
absl::Status CheckProtobufItems(absl::string_view wire,
                                const google::protobuf::Descriptor& type,
                                int64_t message_bytes);
absl::Status CheckJsonItems(absl::string_view json, int64_t message_bytes);

// For a message that Protobuf rejects.
absl::Status UnparsableRequest();

}  // namespace barrow

#endif  // BARROW_SERVER_RPC_REQUEST_SIZE_H_
