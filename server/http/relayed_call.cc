#include "server/http/relayed_call.h"

#include <algorithm>
#include <chrono>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"

namespace barrow {
namespace {

constexpr std::chrono::milliseconds kAbandonedPoll(50);

constexpr std::pair<const char*, Role> kServices[] = {
    {"barrow.v1.SearchService", Role::kRead},
    {"barrow.v1.AdminService", Role::kAdmin}};

absl::StatusOr<std::string> Flatten(const grpc::ByteBuffer& buffer) {
  std::vector<grpc::Slice> slices;
  if (!buffer.Dump(&slices).ok())
    return absl::InternalError("gRPC cannot show the reply");
  std::string bytes;
  bytes.reserve(buffer.Length());
  for (const grpc::Slice& slice : slices)
    bytes.append(reinterpret_cast<const char*>(slice.begin()), slice.size());
  return bytes;
}

}  // namespace

absl::StatusOr<ApiMethod> FindApiMethod(const std::string& name) {
  const auto* pool = google::protobuf::DescriptorPool::generated_pool();
  for (const auto& [service, role] : kServices) {
    const auto* found =
        pool->FindServiceByName(service)->FindMethodByName(name);
    if (found != nullptr) return ApiMethod{found, role};
  }
  return Error(absl::StatusCode::kNotFound, "there is no method %s",
               Quoted(name));
}

RelayedCall::RelayedCall(const std::shared_ptr<grpc::Channel>& channel,
                         const google::protobuf::MethodDescriptor& method,
                         absl::string_view authorization,
                         std::function<bool()> abandoned)
    : path_(
          absl::StrCat("/", method.service()->full_name(), "/", method.name())),
      abandoned_(std::move(abandoned)) {
  // gRPC aborts on a header that is not printable ASCII.
  if (!authorization.empty() &&
      std::ranges::all_of(authorization, absl::ascii_isprint))
    context_.AddMetadata("authorization", std::string(authorization));
  // On the wire, every kind of method is a stream in both directions.
  stream_ = grpc::GenericStub(channel).PrepareCall(&context_, path_, &queue_);
  stream_->StartCall(this);
  Await();
}

// Every operation was awaited, so the queue is empty.
RelayedCall::~RelayedCall() {
  context_.TryCancel();
  queue_.Shutdown();
  void* tag = nullptr;
  bool worked = false;
  while (queue_.Next(&tag, &worked)) continue;
}

void RelayedCall::Send(std::string request) {
  const grpc::Slice slice(request);
  // A large request should not be held twice while the call runs.
  std::string().swap(request);
  stream_->WriteLast(grpc::ByteBuffer(&slice, 1), {}, this);
  Await();
}

bool RelayedCall::Write(const std::string& request) {
  const grpc::Slice slice(request);
  stream_->Write(grpc::ByteBuffer(&slice, 1), this);
  return Await();
}

void RelayedCall::EndWrites() {
  stream_->WritesDone(this);
  Await();
}

absl::StatusOr<bool> RelayedCall::Next(std::string& reply) {
  grpc::ByteBuffer buffer;
  stream_->Read(&buffer, this);
  if (!Await()) {
    RETURN_IF_ERROR(Finish());
    return false;
  }
  ASSIGN_OR_RETURN(reply, Flatten(buffer));
  return true;
}

bool RelayedCall::Await() {
  void* tag = nullptr;
  bool worked = false;
  while (queue_.AsyncNext(&tag, &worked,
                          std::chrono::system_clock::now() + kAbandonedPoll) ==
         grpc::CompletionQueue::TIMEOUT) {
    if (abandoned_()) context_.TryCancel();
  }
  return worked;
}

absl::Status RelayedCall::Finish() {
  grpc::Status outcome;
  stream_->Finish(&outcome, this);
  Await();
  absl::Status status(static_cast<absl::StatusCode>(outcome.error_code()),
                      outcome.error_message());
  if (context_.GetServerTrailingMetadata().contains(kRetryKey))
    return WorthRetrying(std::move(status));
  return status;
}

}  // namespace barrow
