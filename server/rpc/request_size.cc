#include "server/rpc/request_size.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "barrow/v1/query.pb.h"
#include "barrow/v1/record.pb.h"
#include "base/status.h"
#include "google/protobuf/io/coded_stream.h"

namespace barrow {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::FieldDescriptor;

// So that the items take at most about four times the limit on bytes.
constexpr int64_t kMessageBytesPerItem = 16;
// Under a low limit on bytes, the clients' batches still fit.
constexpr int64_t kLeastItemLimit = int64_t{1} << 20;
// Each is large, and gets a result or a failure of its own.
constexpr int kItemsPerRecordOrQuery = 3;
constexpr int kEmptyFactor = 2;
// An empty record takes two bytes, and nothing is denser.
constexpr int kMostItemsPerByte = kItemsPerRecordOrQuery * kEmptyFactor / 2;
constexpr int kJsonScalarsPerItem = 4;

// A field starts with a tag: its number, and then three bits for its wire type.
constexpr int kWireTypeBits = 3;
constexpr uint32_t kWireTypeMask = (1 << kWireTypeBits) - 1;
enum WireType : uint8_t {
  kVarint = 0,
  kFixed64 = 1,
  kLengthDelimited = 2,
  kStartGroup = 3,
  kEndGroup = 4,
  kFixed32 = 5,
};

absl::Status TooManyItems(int64_t message_bytes) {
  return Exhausted(
      "the request has too many records, queries or values: over the limit of "
      "%d items, which follows from --max-message-bytes; send fewer at a time",
      MostItems(message_bytes));
}

// Whether Protobuf stores such a number in place. If the wire type is not the
// field's, it keeps the number as an unknown field instead.
bool IsKnownNumber(const FieldDescriptor* field, uint32_t wire_type) {
  if (field == nullptr) return false;
  switch (field->type()) {
    case FieldDescriptor::TYPE_FLOAT:
      return wire_type == kFixed32;
    case FieldDescriptor::TYPE_DOUBLE:
      return wire_type == kFixed64;
    case FieldDescriptor::TYPE_INT32:
    case FieldDescriptor::TYPE_INT64:
    case FieldDescriptor::TYPE_UINT64:
    case FieldDescriptor::TYPE_BOOL:
    case FieldDescriptor::TYPE_ENUM:
      return wire_type == kVarint;
    default:
      return false;
  }
}

// Walks a message's bytes without allocating. Its methods return false if the
// bytes are malformed, or as soon as the count is over the limit.
class ItemCounter {
 public:
  ItemCounter(absl::string_view wire, int64_t limit)
      : input_(reinterpret_cast<const uint8_t*>(wire.data()),
               static_cast<int>(wire.size())),
        limit_(limit) {}

  bool over_limit() const { return items_ > limit_; }

  // `type` is null in a group, all of whose fields are unknown.
  bool CountFields(const Descriptor* type) {
    while (!over_limit()) {
      const uint32_t tag = input_.ReadTag();
      if (tag == 0) return input_.ConsumedEntireMessage();
      const uint32_t wire_type = tag & kWireTypeMask;
      if (wire_type == kEndGroup) return type == nullptr;
      const int number = static_cast<int>(tag >> kWireTypeBits);
      const FieldDescriptor* field =
          type == nullptr ? nullptr : type->FindFieldByNumber(number);
      if (!CountField(field, wire_type)) return false;
    }
    return false;
  }

 private:
  bool CountField(const FieldDescriptor* field, uint32_t wire_type) {
    if (wire_type == kLengthDelimited) return CountStringOrMessage(field);
    if (!IsKnownNumber(field, wire_type)) ++items_;
    uint64_t ignored = 0;
    switch (wire_type) {
      case kVarint:
        return input_.ReadVarint64(&ignored);
      case kFixed64:
        return input_.Skip(sizeof(uint64_t));
      case kFixed32:
        return input_.Skip(sizeof(uint32_t));
      case kStartGroup:
        return CountNested(nullptr);
      default:
        return false;
    }
  }

  bool CountStringOrMessage(const FieldDescriptor* field) {
    int length = 0;
    if (!input_.ReadVarintSizeAsInt(&length)) return false;
    const Descriptor* type = field == nullptr ? nullptr : field->message_type();
    int items = 1;
    if (type == record_ || type == query_) items = kItemsPerRecordOrQuery;
    if (length == 0) items *= kEmptyFactor;
    items_ += items;
    if (type == nullptr) return input_.Skip(length);

    const auto outer_end = input_.PushLimit(length);
    const bool counted = CountNested(type);
    input_.PopLimit(outer_end);
    return counted;
  }

  // The depth has the same bound as in Protobuf's parser.
  bool CountNested(const Descriptor* type) {
    const bool counted = input_.IncrementRecursionDepth() && CountFields(type);
    input_.DecrementRecursionDepth();
    return counted;
  }

  google::protobuf::io::CodedInputStream input_;
  const Descriptor* const record_ = v1::Record::descriptor();
  const Descriptor* const query_ = v1::Query::descriptor();
  const int64_t limit_;
  int64_t items_ = 0;
};

// Returns the position of the quote that closes the string opened at `start`,
// or one past the end. Protobuf's parser also takes single quotes.
size_t EndOfJsonString(absl::string_view json, size_t start) {
  size_t position = start + 1;
  while (position < json.size() && json[position] != json[start])
    position += json[position] == '\\' ? 2 : 1;
  return position;
}

}  // namespace

int64_t MostItems(int64_t message_bytes) {
  return std::max(message_bytes / kMessageBytesPerItem, kLeastItemLimit);
}

absl::Status CheckProtobufItems(absl::string_view wire, const Descriptor& type,
                                int64_t message_bytes) {
  const int64_t limit = MostItems(message_bytes);
  if (std::ssize(wire) * kMostItemsPerByte <= limit) return absl::OkStatus();
  ItemCounter counter(wire, limit);
  if (counter.CountFields(&type)) return absl::OkStatus();
  // What could not be counted to its end must not reach the parser either.
  return counter.over_limit() ? TooManyItems(message_bytes)
                              : UnparsableRequest();
}

absl::Status CheckJsonItems(absl::string_view json, int64_t message_bytes) {
  int64_t items = 0;
  int64_t scalars = 0;
  char previous = ' ';  // The last character that is not white space.
  for (size_t position = 0; position < json.size(); ++position) {
    const char next = json[position];
    if (absl::ascii_isspace(next)) continue;
    const bool starts_value =
        previous == ':' || previous == ',' || previous == '[';
    if (next == '"' || next == '\'') {
      ++items;
      position = EndOfJsonString(json, position);
    } else if (next == '{') {
      ++items;
    } else if (next == ':') {
      // The string before it was a key.
      if (previous == '"' || previous == '\'') --items;
    } else if (starts_value) {
      ++scalars;
    }
    previous = next;
  }
  items += scalars / kJsonScalarsPerItem;
  return items > MostItems(message_bytes) ? TooManyItems(message_bytes)
                                          : absl::OkStatus();
}

absl::Status UnparsableRequest() {
  return Invalid(
      "a message of the request does not parse; every string must be valid "
      "UTF-8");
}

}  // namespace barrow
