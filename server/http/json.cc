#include "server/http/json.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "base/status.h"
#include "base/text.h"
#include "google/protobuf/util/json_util.h"
#include "google/protobuf/util/type_resolver_util.h"
#include "server/http/reply.h"
#include "server/rpc/request_size.h"

namespace barrow {
namespace {

namespace protobuf = google::protobuf;

// Only a name for types within the process. Nothing is looked up there.
constexpr char kTypePrefix[] = "type.googleapis.com";
// Protobuf's errors quote the input.
constexpr size_t kLongestCause = 200;

protobuf::util::TypeResolver* Resolver() {
  static protobuf::util::TypeResolver* const resolver =
      protobuf::util::NewTypeResolverForDescriptorPool(
          kTypePrefix, protobuf::DescriptorPool::generated_pool());
  return resolver;
}

std::string UrlOf(const protobuf::Descriptor& type) {
  return absl::StrCat(kTypePrefix, "/", type.full_name());
}

}  // namespace

absl::StatusOr<std::string> RequestFromJson(absl::string_view json,
                                            const protobuf::Descriptor& type,
                                            int64_t message_bytes) {
  std::string wire;
  if (json.empty()) return wire;
  RETURN_IF_ERROR(CheckJsonItems(json, message_bytes));
  const auto converted = protobuf::util::JsonToBinaryString(
      Resolver(), UrlOf(type), {json.data(), json.size()}, &wire);
  if (converted.ok()) return wire;
  const absl::string_view cause(converted.message().data(),
                                converted.message().size());
  return Invalid("the body is not a %s: %s", type.name(),
                 Printable(Utf8Prefix(cause, kLongestCause)));
}

std::string ReplyToJson(const std::string& wire,
                        const protobuf::Descriptor& type) {
  protobuf::util::JsonPrintOptions options;
  options.always_print_primitive_fields = true;
  options.preserve_proto_field_names = true;
  std::string json;
  const auto converted = protobuf::util::BinaryToJsonString(
      Resolver(), UrlOf(type), wire, &json, options);
  if (!converted.ok()) {
    return ErrorLine(absl::OutOfRangeError(
        "the reply is nested too deeply for JSON; use gRPC"));
  }
  // A record comes back as it was sent. Within a string, quotes are escaped.
  absl::StrReplaceAll({{R"(,"sections":[])", ""}}, &json);
  json += '\n';
  return json;
}

}  // namespace barrow
