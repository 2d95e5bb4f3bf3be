#include "server/http/gateway.h"

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "barrow/v1/admin_service.pb.h"
#include "barrow/v1/search_service.pb.h"
#include "base/status.h"
#include "base/text.h"
#include "google/protobuf/util/json_util.h"
#include "grpcpp/impl/codegen/proto_utils.h"

namespace barrow {
namespace {

namespace protobuf = google::protobuf;

const protobuf::MethodDescriptor* FindMethod(const std::string& name) {
  for (const auto* file : {v1::SearchRequest::descriptor()->file(),
                           v1::UpsertRequest::descriptor()->file()}) {
    if (const auto* method = file->service(0)->FindMethodByName(name))
      return method;
  }
  return nullptr;
}

std::unique_ptr<protobuf::Message> NewMessage(
    const protobuf::Descriptor* type) {
  return std::unique_ptr<protobuf::Message>(
      protobuf::MessageFactory::generated_factory()->GetPrototype(type)->New());
}

}  // namespace

absl::StatusOr<std::shared_ptr<JsonCall>> JsonCall::Start(
    grpc::Channel& channel, const std::string& method, const std::string& json,
    const std::string& authorization) {
  const protobuf::MethodDescriptor* found = FindMethod(method);
  if (found == nullptr)
    return Error(absl::StatusCode::kNotFound, "there is no method %s",
                 Quoted(method));
  const std::unique_ptr<Message> request = NewMessage(found->input_type());
  if (const auto status = protobuf::util::JsonStringToMessage(
          json.empty() ? "{}" : json, request.get());
      !status.ok()) {
    return Invalid("the body is not a %s: %s", found->input_type()->name(),
                   Printable(Utf8Prefix(status.message().ToString(), 200)));
  }
  auto call = std::make_shared<JsonCall>();
  call->path_ =
      absl::StrCat("/", found->service()->full_name(), "/", found->name());
  call->streams_ = found->server_streaming();
  call->reply_ = NewMessage(found->output_type());
  // gRPC aborts on a header that is not printable ASCII.
  if (!authorization.empty() &&
      std::ranges::all_of(authorization, absl::ascii_isprint))
    call->context_.AddMetadata("authorization", authorization);
  // On the wire, every kind of method is a stream in both directions.
  const grpc::internal::RpcMethod rpc(
      call->path_.c_str(), grpc::internal::RpcMethod::BIDI_STREAMING);
  call->stream_.reset(
      grpc::internal::ClientReaderWriterFactory<Message, Message>::Create(
          &channel, rpc, &call->context_));
  call->stream_->WriteLast(*request, {});
  return call;
}

JsonCall::~JsonCall() {
  if (stream_ == nullptr) return;
  context_.TryCancel();
  while (stream_->Read(reply_.get())) {
  }
  Finish().IgnoreError();
}

bool JsonCall::Next(std::string& json) {
  if (!stream_->Read(reply_.get())) return false;
  protobuf::util::JsonPrintOptions options;
  options.always_print_primitive_fields = true;
  options.preserve_proto_field_names = true;
  json.clear();
  if (protobuf::util::MessageToJsonString(*reply_, &json, options).ok())
    return true;
  json =
      R"({"error":"the reply is nested too deeply for JSON; use gRPC","code":"OUT_OF_RANGE"})";
  return true;
}

absl::Status JsonCall::Finish() {
  const grpc::Status status = std::exchange(stream_, nullptr)->Finish();
  return {static_cast<absl::StatusCode>(status.error_code()),
          status.error_message()};
}

}  // namespace barrow
