#include "client/loader.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "base/conventions.h"
#include "base/status.h"
#include "client/call.h"

namespace barrow {
namespace {

// Kept free in each batch, since any may become the first of a new stream.
constexpr int64_t kInstanceBytes = 64;

// One batch is with the server while the next is filled. If the stream breaks,
// as it does when the input pauses for long, the batch goes again on a new one.
// That stream names the collection's instance, so that the load cannot go on
// into another collection of the same name.
class StreamLoader final : public Loader {
 public:
  StreamLoader(std::shared_ptr<const ClientConnection> connection,
               LoadTarget target, OnBatch on_batch)
      : connection_(std::move(connection)),
        target_(std::move(target)),
        room_(target_.message_bytes - std::ssize(target_.collection) -
              kInstanceBytes - 2 * kFieldFramingBytes),
        on_batch_(std::move(on_batch)) {
    filling_.set_collection(target_.collection);
    sent_.set_collection(target_.collection);
  }

  ~StreamLoader() override {
    if (stream_ == nullptr) return;
    call_->context()->TryCancel();
    DrainAndFinish();
  }

  absl::Status Add(v1::Record record) override {
    const int64_t bytes =
        static_cast<int64_t>(record.ByteSizeLong()) + kFieldFramingBytes;
    const bool full = filling_bytes_ + bytes > std::min(batch_bytes_, room_) ||
                      filling_.records_size() == kBatchRecords;
    if (full) RETURN_IF_ERROR(Send());
    if (bytes > room_) return Refuse(bytes);
    *filling_.add_records() = std::move(record);
    filling_bytes_ += bytes;
    return absl::OkStatus();
  }

  void LimitBatchBytes(int64_t bytes) override {
    batch_bytes_ = std::min(bytes, kBatchBytes);
  }

  absl::Status Finish() override {
    RETURN_IF_ERROR(Send());
    RETURN_IF_ERROR(Await());
    return connection_->Retry([this](bool& /*repeatable*/) {
      // On a new stream, an empty batch names the collection.
      if (stream_ == nullptr) RETURN_IF_ERROR(Exchange());
      stream_->WritesDone();
      return Close();
    });
  }

 private:
  using Stream =
      grpc::ClientReaderWriter<v1::UpsertRequest, v1::UpsertResponse>;

  // Reports a record that no message can hold, as a batch of its own.
  absl::Status Refuse(int64_t bytes) {
    RETURN_IF_ERROR(Await());
    v1::UpsertResponse response;
    v1::Failure& failure = *response.add_failures();
    failure.set_code(static_cast<int>(absl::StatusCode::kInvalidArgument));
    failure.set_message(
        absl::StrFormat("the record has %d bytes, over the limit of %d for a "
                        "whole message (--max-message-bytes)",
                        bytes, target_.message_bytes));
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
    if (sent_.records().empty()) return absl::OkStatus();
    return connection_->Retry(
        [this](bool& /*repeatable*/) { return Exchange(); });
  }

  // Gets `sent_` acknowledged. Storing a batch twice does no harm.
  absl::Status Exchange() {
    if (stream_ == nullptr) RETURN_IF_ERROR(Open());
    if (!written_) written_ = stream_->Write(sent_);
    v1::UpsertResponse response;
    if (!written_ || !stream_->Read(&response)) {
      RETURN_IF_ERROR(Close());
      return absl::InternalError(
          "the server ended the load without acknowledging a batch");
    }
    collection_seen_ = true;
    if (target_.instance.empty()) target_.instance = response.instance();
    if (on_batch_) on_batch_(acknowledged_, response);
    acknowledged_ += sent_.records_size();
    sent_.clear_records();
    written_ = false;
    return absl::OkStatus();
  }

  absl::Status Open() {
    if (collection_seen_ && target_.instance.empty()) {
      RETURN_IF_ERROR(CheckCollectionExists());
    }
    call_.emplace(*connection_, ClientCall::Kind::kUpload);
    RETURN_IF_ERROR(call_->Start());
    stream_ = connection_->admin().Load(call_->context());
    sent_.set_instance(target_.instance);
    written_ = false;
    return absl::OkStatus();
  }

  // The best that can be done with a server that knows no instances.
  absl::Status CheckCollectionExists() const {
    ClientCall call(*connection_, ClientCall::Kind::kUnary);
    RETURN_IF_ERROR(call.Start());
    v1::GetCollectionRequest request;
    request.set_collection(target_.collection);
    v1::Collection collection;
    const grpc::Status ended = connection_->search().GetCollection(
        call.context(), request, &collection);
    if (ended.error_code() == grpc::StatusCode::NOT_FOUND) {
      return absl::NotFoundError("the collection was dropped");
    }
    return call.Outcome(ended, request.ByteSizeLong());
  }

  grpc::Status DrainAndFinish() {
    v1::UpsertResponse unread;
    while (stream_->Read(&unread)) {
    }
    return stream_->Finish();
  }

  absl::Status Close() {
    absl::Status status =
        call_->Outcome(DrainAndFinish(), sent_.ByteSizeLong());
    stream_.reset();
    call_.reset();
    // The server cancels a stream that is long idle, or when it stops. A new
    // stream may do.
    if (absl::IsCancelled(status)) {
      return Within("the server ended the load",
                    absl::UnavailableError(status.message()));
    }
    return status;
  }

  const std::shared_ptr<const ClientConnection> connection_;
  LoadTarget target_;
  const int64_t room_;  // For the records of one message, in bytes.
  const OnBatch on_batch_;

  int64_t batch_bytes_ = kBatchBytes;
  v1::UpsertRequest filling_;
  int64_t filling_bytes_ = 0;
  v1::UpsertRequest sent_;  // Its records are not yet acknowledged.
  bool written_ = false;    // Whether `sent_` went out on `stream_`.
  int64_t acknowledged_ = 0;
  bool collection_seen_ = false;

  std::optional<ClientCall> call_;
  std::unique_ptr<Stream> stream_;
};

}  // namespace

std::unique_ptr<Loader> MakeLoader(
    std::shared_ptr<const ClientConnection> connection, LoadTarget target,
    Loader::OnBatch on_batch) {
  return std::make_unique<StreamLoader>(std::move(connection),
                                        std::move(target), std::move(on_batch));
}

}  // namespace barrow
