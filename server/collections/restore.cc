#include "server/collections/restore.h"

#include <utility>

#include "base/status.h"

namespace barrow {

absl::StatusOr<std::unique_ptr<Restoration>> Restoration::Begin(
    Catalog& catalog) {
  if (const size_t count = catalog.Names().size(); count > 0) {
    return Error(absl::StatusCode::kFailedPrecondition,
                 "the store is not empty: it has %d collections, and a restore "
                 "never overwrites; restore into a new folder",
                 count);
  }
  return std::unique_ptr<Restoration>(new Restoration(catalog));
}

Restoration::~Restoration() {
  open_.reset();
  for (const Staged& staged : staged_) folder_.Remove(staged.path);
}

absl::Status Restoration::Take(const stored::BackupFrame& frame) {
  if (open_ != nullptr && (frame.has_collection() || frame.end()))
    RETURN_IF_ERROR(std::exchange(open_, nullptr)->Flush());
  if (frame.end()) return absl::OkStatus();
  RETURN_IF_ERROR(
      folder_.CheckRoom(catalog_.resources().limits.free_disk_bytes));
  if (frame.has_collection()) {
    RETURN_IF_ERROR(catalog_.CheckCanAdd(frame.collection()));
    ASSIGN_OR_RETURN(const std::string path,
                     folder_.Prepare(frame.collection()));
    staged_.push_back({frame.collection(), path});
    ASSIGN_OR_RETURN(open_, Database::Open(folder_.options(), path, true));
  }
  if (open_ == nullptr)
    return Damaged("the backup is damaged: data comes before any collection");
  rocksdb::WriteBatch batch;
  for (int k = 0; k < frame.keys_size(); ++k)
    batch.Put(frame.keys(k), frame.values(k));
  return open_->Write(batch, Database::kOnFlush);
}

absl::Status Restoration::Feed(absl::string_view bytes) {
  reader_.Feed(bytes);
  while (true) {
    ASSIGN_OR_RETURN(const std::optional<stored::BackupFrame> frame,
                     reader_.Next());
    if (!frame.has_value()) return absl::OkStatus();
    RETURN_IF_ERROR(Take(*frame));
  }
}

absl::StatusOr<std::vector<std::string>> Restoration::Finish() {
  RETURN_IF_ERROR(reader_.Finish());
  std::vector<std::string> names;
  const auto publish = [&](const Staged& staged) -> absl::Status {
    ASSIGN_OR_RETURN(std::unique_ptr<CollectionStore> store,
                     CollectionStore::Open(folder_, staged.path));
    return catalog_.Add(staged.name, std::move(store));
  };
  for (const Staged& staged : staged_) {
    if (absl::Status status = publish(staged); !status.ok()) {
      // Otherwise the store would not be empty for another try.
      for (const std::string& name : names) catalog_.Drop(name).IgnoreError();
      return status;
    }
    names.push_back(staged.name);
  }
  staged_.clear();
  return names;
}

}  // namespace barrow
