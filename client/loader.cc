#include <algorithm>
#include <optional>
#include <utility>

#include "base/conventions.h"
#include "base/status.h"
#include "client/connection.h"

namespace barrow {
namespace {

// Keeps a reply that refuses every record small.
constexpr int kBatchRecords = 4096;
constexpr int64_t kFramingBytes = 8;

// One batch is with the server while the next is filled.
class StreamLoader final : public Loader {
 public:
  StreamLoader(std::shared_ptr<const Connection> connection,
               const std::string& collection, int64_t message_bytes,
               OnBatch on_batch)
      : connection_(std::move(connection)),
        message_bytes_(message_bytes),
        room_(message_bytes - std::ssize(collection) - kFramingBytes),
        on_batch_(std::move(on_batch)) {
    filling_.set_collection(collection);
    sent_.set_collection(collection);
  }

  ~StreamLoader() override {
    if (stream_ == nullptr) return;
    context_->TryCancel();
    Close().IgnoreError();
  }

  absl::Status Add(v1::Record record) override {
    const int64_t bytes =
        static_cast<int64_t>(record.ByteSizeLong()) + kFramingBytes;
    if (filling_bytes_ + bytes > std::min(kBatchBytes, room_) ||
        filling_.records_size() == kBatchRecords)
      RETURN_IF_ERROR(Send());
    if (bytes > room_) return Refuse(bytes);
    *filling_.add_records() = std::move(record);
    filling_bytes_ += bytes;
    return absl::OkStatus();
  }

  absl::Status Finish() override {
    RETURN_IF_ERROR(Send());
    RETURN_IF_ERROR(Await());
    return connection_->Retry([&](bool&) {
      // On a new stream, an empty batch names the collection.
      if (stream_ == nullptr) RETURN_IF_ERROR(Exchange());
      stream_->WritesDone();
      return Close();
    });
  }

 private:
  absl::Status Refuse(int64_t bytes) {
    RETURN_IF_ERROR(Await());
    v1::UpsertResponse response;
    v1::Failure& failure = *response.add_failures();
    failure.set_code(static_cast<int>(absl::StatusCode::kInvalidArgument));
    failure.set_message(
        absl::StrFormat("the record has %d bytes, over the limit of %d for a "
                        "whole message (--max-message-bytes)",
                        bytes, message_bytes_));
    if (on_batch_) on_batch_(acknowledged_, response);
    ++acknowledged_;
    return absl::OkStatus();
  }

  absl::Status Send() {
    if (filling_.records().empty()) return absl::OkStatus();
    RETURN_IF_ERROR(Await());
    sent_.Swap(&filling_);
    filling_bytes_ = 0;
    // A failure shows when the reply is awaited.
    written_ = stream_ != nullptr && stream_->Write(sent_);
    return absl::OkStatus();
  }

  absl::Status Await() {
    return sent_.records().empty()
               ? absl::OkStatus()
               : connection_->Retry([&](bool&) { return Exchange(); });
  }

  // Gets `sent_` acknowledged. Storing a batch twice does no harm.
  absl::Status Exchange() {
    if (stream_ == nullptr) {
      RETURN_IF_ERROR(connection_->Prepare(context_.emplace()));
      stream_ = connection_->admin->Load(&*context_);
      written_ = false;
    }
    v1::UpsertResponse response;
    if (!(written_ || stream_->Write(sent_)) || !stream_->Read(&response)) {
      RETURN_IF_ERROR(Close());
      return absl::InternalError(
          "the server ended the load without acknowledging a batch");
    }
    if (on_batch_) on_batch_(acknowledged_, response);
    acknowledged_ += sent_.records_size();
    sent_.clear_records();
    written_ = false;
    return absl::OkStatus();
  }

  absl::Status Close() {
    for (v1::UpsertResponse unread; stream_->Read(&unread);) {
    }
    const absl::Status status =
        FromGrpc(std::exchange(stream_, nullptr)->Finish());
    // The server cancels a stream that is long idle, or when it stops.
    return absl::IsCancelled(status)
               ? absl::UnavailableError("the server ended the load")
               : status;
  }

  const std::shared_ptr<const Connection> connection_;
  const int64_t message_bytes_;
  const int64_t room_;
  const OnBatch on_batch_;
  v1::UpsertRequest filling_, sent_;
  int64_t filling_bytes_ = 0;
  int64_t acknowledged_ = 0;
  bool written_ = false;
  std::optional<grpc::ClientContext> context_;
  std::unique_ptr<
      grpc::ClientReaderWriter<v1::UpsertRequest, v1::UpsertResponse>>
      stream_;
};

}  // namespace

std::unique_ptr<Loader> MakeLoader(std::shared_ptr<const Connection> connection,
                                   const std::string& collection,
                                   int64_t message_bytes,
                                   Loader::OnBatch on_batch) {
  return std::make_unique<StreamLoader>(std::move(connection), collection,
                                        message_bytes, std::move(on_batch));
}

}  // namespace barrow
