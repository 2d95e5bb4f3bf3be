#include "server/http/api/call.h"

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "server/rpc/watchdog.h"

namespace barrow::api {
namespace {

// One part of a body is held whole. This is more than gzip can make of it.
constexpr size_t kMostPartBytes = size_t{64} << 20;

// A header holds only printable ASCII.
std::string PercentEncoded(absl::string_view text) {
  std::string encoded;
  for (const unsigned char c : text) {
    if (absl::ascii_isprint(c) && c != '%') {
      encoded += static_cast<char>(c);
    } else {
      absl::StrAppendFormat(&encoded, "%%%02X", c);
    }
  }
  return encoded;
}

}  // namespace

std::unique_ptr<Input> Call::OpenBody() {
  return std::make_unique<Input>(
      [this](char* out, size_t count) { return ReadBody(out, count); });
}

absl::StatusOr<size_t> Call::ReadBody(char* out, size_t count) {
  const auto keep = [&](absl::string_view bytes) {
    if (body_part_.size() + bytes.size() > kMostPartBytes)
      return Invalid("the body expands like a decompression bomb");
    body_part_.append(bytes.data(), bytes.size());
    return meter_.Expand(bytes.size());
  };
  while (body_part_taken_ == body_part_.size() && exchange_.body_pending()) {
    body_part_.clear();
    body_part_taken_ = 0;
    ASSIGN_OR_RETURN(const size_t sent, exchange_.ReadBodyPart(keep));
    meter_.read += static_cast<int64_t>(sent);
  }
  const size_t copied = body_part_.copy(out, count, body_part_taken_);
  body_part_taken_ += copied;
  return copied;
}

absl::StatusOr<std::unique_ptr<RelayedCall>> Call::Open(
    const char* method) const {
  ASSIGN_OR_RETURN(const ApiMethod found, FindApiMethod(method));
  return std::make_unique<RelayedCall>(
      channel_, *found.descriptor, exchange_.request().Header("authorization"),
      [this] { return exchange_.connection().IsAbandoned(); });
}

absl::Status Call::Relay(const char* method, const Message& request,
                         Message& response,
                         absl::FunctionRef<absl::Status()> receive) const {
  ASSIGN_OR_RETURN(const std::unique_ptr<RelayedCall> rpc, Open(method));
  rpc->Send(request.SerializeAsString());
  while (true) {
    ASSIGN_OR_RETURN(const bool more, ReadMessage(*rpc, response));
    if (!more) return absl::OkStatus();
    RETURN_IF_ERROR(receive());
  }
}

absl::Status Call::Reply(const std::string& json, int status) {
  return exchange_.Send({status, kJsonType, json + "\n"});
}

void Call::AddLine(const std::string& json) {
  absl::StrAppend(&lines_, json, "\n");
}

absl::Status Call::FlushLines() {
  if (exchange_.connection().IsAbandoned()) return ClientGone();
  if (lines_.empty()) return absl::OkStatus();
  if (!exchange_.reply_begun())
    RETURN_IF_ERROR(exchange_.BeginStream(kJsonLinesType));
  return exchange_.Stream(std::exchange(lines_, ""));
}

absl::Status Call::EndLines(const absl::Status& outcome) {
  if (!outcome.ok()) {
    if (exchange_.reply_begun())
      exchange_.Stream(ErrorLine(outcome)).IgnoreError();
    return outcome;
  }
  if (!exchange_.reply_begun())
    return exchange_.Send({.content_type = kJsonLinesType, .body = lines_});
  RETURN_IF_ERROR(exchange_.Stream(lines_));
  return exchange_.EndStream();
}

void Call::WarnInHeader(
    const google::protobuf::RepeatedPtrField<std::string>& warnings) {
  if (warnings.empty()) return;
  exchange_.AddHeader("Barrow-Warning",
                      PercentEncoded(absl::StrJoin(warnings, "; ")));
}

absl::StatusOr<bool> ReadMessage(RelayedCall& rpc,
                                 google::protobuf::Message& message) {
  std::string wire;
  ASSIGN_OR_RETURN(const bool more, rpc.Next(wire));
  if (more && !message.ParseFromString(wire))
    return absl::InternalError("the server's own reply does not parse");
  return more;
}

absl::Status ReadLastMessage(RelayedCall& rpc,
                             google::protobuf::Message& message) {
  while (true) {
    ASSIGN_OR_RETURN(const bool more, ReadMessage(rpc, message));
    if (!more) return absl::OkStatus();
  }
}

absl::Status CheckMediaType(const Exchange& exchange, bool accepted,
                            absl::string_view wanted) {
  if (accepted || !exchange.body_pending()) return absl::OkStatus();
  return WithHttpStatus(kUnsupportedMediaType,
                        Invalid("send the header Content-Type: %s", wanted));
}

}  // namespace barrow::api
