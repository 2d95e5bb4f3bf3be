#include "server/collections/restore.h"

#include <utility>

#include "base/status.h"
#include "base/text.h"

namespace barrow {

absl::StatusOr<std::unique_ptr<Restoration>> Restoration::Begin(
    Catalog& catalog) {
  RETURN_IF_ERROR(catalog.Refresh());
  if (const size_t count = catalog.Names().size(); count > 0) {
    return Error(absl::StatusCode::kFailedPrecondition,
                 "the store is not empty: it has %s, and a restore never "
                 "overwrites; restore into a new folder",
                 Counted(static_cast<int64_t>(count), "collection"));
  }
  return std::unique_ptr<Restoration>(new Restoration(catalog));
}

Restoration::~Restoration() {
  for (const auto& [name, path] : paths_) folder_.Remove(path);
}

absl::Status Restoration::BeginCollection(const std::string& name) {
  if (paths_.contains(name))
    return Damaged("the backup is damaged: it holds %s twice", Quoted(name));
  RETURN_IF_ERROR(catalog_.CheckCanAdd(name));
  name_ = name;
  ASSIGN_OR_RETURN(store_, CollectionStore::Create(folder_, name));
  return absl::OkStatus();
}

absl::Status Restoration::EndCollection() {
  if (store_ == nullptr) return absl::OkStatus();
  RETURN_IF_ERROR(store_->database().Flush());
  paths_[name_] = store_->path();
  store_->database().DiscardOnClose(nullptr);
  // Opening it shows that it can be served.
  const absl::Status opened =
      Collection::Open(std::move(store_), catalog_.resources()).status();
  RETURN_IF_ERROR(Within("collection " + Quoted(name_), opened));
  response_.add_names(name_);
  return absl::OkStatus();
}

absl::Status Restoration::Take(const stored::BackupFrame& frame) {
  if (frame.has_skipped()) {
    if (frame.skipped().name() == name_) store_.reset();
    *response_.add_skipped() = frame.skipped();
    return EndCollection();
  }
  if (frame.has_collection() || frame.end()) RETURN_IF_ERROR(EndCollection());
  if (frame.end()) {
    *response_.mutable_aliases() = frame.aliases().collections();
    return absl::OkStatus();
  }
  RETURN_IF_ERROR(
      folder_.CheckRoom(catalog_.resources().limits.free_disk_bytes));
  if (frame.has_collection())
    RETURN_IF_ERROR(BeginCollection(frame.collection()));
  if (store_ == nullptr)
    return Damaged("the backup is damaged: data comes before any collection");
  rocksdb::WriteBatch batch;
  for (int k = 0; k < frame.keys_size(); ++k)
    batch.Put(frame.keys(k), frame.values(k));
  return store_->database().Write(batch, Database::kOnFlush);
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

absl::StatusOr<v1::RestoreResponse> Restoration::Finish() {
  RETURN_IF_ERROR(reader_.Finish());
  const AliasMap aliases(response_.aliases().begin(),
                         response_.aliases().end());
  RETURN_IF_ERROR(catalog_.AddAll(paths_, aliases));
  paths_.clear();
  return response_;
}

}  // namespace barrow
