#include "client/cli/sync/sync_sender.h"

#include <utility>

#include "base/status.h"
#include "client/cli/results.h"

namespace barrow {
namespace {

// Keeps a reply that refuses every record small.
constexpr int kItemsPerSyncRequest = 4096;
// The most that Protobuf adds to an item: its tag and its length.
constexpr int64_t kItemFramingBytes = 8;
// Where files are slow to read, progress still shows, and an interruption loses
// little.
constexpr double kMostFillingMs = 1000;

}  // namespace

SyncSender::SyncSender(const Client& client, Options options)
    : client_(client), options_(std::move(options)) {}

absl::Status SyncSender::Change(v1::SyncRequest::Change change,
                                const Place& place) {
  const std::string& id = change.origin().id();
  const size_t bytes = change.ByteSizeLong();
  const size_t alone =
      options_.header.ByteSizeLong() + bytes + 2 * kItemFramingBytes;
  if (std::cmp_greater(alone, options_.message_bytes)) {
    options_.on_refusal(id, place,
                        Invalid("the record has %d bytes, over the limit of %d "
                                "for a whole message (--max-message-bytes)",
                                bytes, options_.message_bytes));
    return absl::OkStatus();
  }
  RETURN_IF_ERROR(MakeRoom(bytes));
  if (!filling_.mark.has_value()) filling_.mark = marked_;
  const auto [entry, is_new] =
      filling_.indexes.try_emplace(id, filling_.request.changes_size());
  if (is_new) {
    filling_.request.add_changes();
    filling_.places.emplace_back();
  }
  filling_.places[entry->second] = place;
  *filling_.request.mutable_changes(entry->second) = std::move(change);
  return absl::OkStatus();
}

absl::Status SyncSender::Remember(v1::SyncedFile file) {
  RETURN_IF_ERROR(MakeRoom(file.ByteSizeLong()));
  *filling_.request.add_files() = std::move(file);
  return absl::OkStatus();
}

absl::Status SyncSender::Delete(const std::string& id) {
  RETURN_IF_ERROR(MakeRoom(id.size()));
  filling_.request.add_deleted_ids(id);
  return absl::OkStatus();
}

absl::Status SyncSender::Forget(const std::string& path) {
  RETURN_IF_ERROR(MakeRoom(path.size()));
  filling_.request.add_deleted_paths(path);
  return absl::OkStatus();
}

absl::Status SyncSender::Flush() {
  if (filling_.items > 0) RETURN_IF_ERROR(Send());
  return Await();
}

int64_t SyncSender::stored_mark() const {
  return sent_.mark.value_or(filling_.mark.value_or(marked_));
}

absl::Status SyncSender::Finish() {
  filling_.request.set_last(true);
  RETURN_IF_ERROR(Send());
  return Await();
}

absl::Status SyncSender::MakeRoom(size_t item_bytes) {
  const int64_t bytes = static_cast<int64_t>(item_bytes) + kItemFramingBytes;
  const bool full = filling_.bytes + bytes > options_.batch_bytes ||
                    filling_.items == kItemsPerSyncRequest ||
                    filling_.age.ms() > kMostFillingMs;
  if (full && filling_.items > 0) RETURN_IF_ERROR(Send());
  filling_.bytes += bytes;
  ++filling_.items;
  return absl::OkStatus();
}

absl::Status SyncSender::Send() {
  RETURN_IF_ERROR(Await());
  sent_ = std::exchange(filling_, {});
  sent_.request.MergeFrom(options_.header);
  reply_ = std::async(std::launch::async,
                      [this] { return client_.Sync(sent_.request); });
  return absl::OkStatus();
}

absl::Status SyncSender::Await() {
  if (!reply_.valid()) return absl::OkStatus();
  ASSIGN_OR_RETURN(const v1::SyncResponse response, reply_.get());
  for (const v1::Failure& failure : response.failures()) {
    const Place& place = sent_.places.at(failure.index());
    options_.on_refusal(sent_.request.changes(failure.index()).origin().id(),
                        place, StatusOf(failure));
  }
  sent_ = {};
  options_.on_reply(response);
  return absl::OkStatus();
}

}  // namespace barrow
