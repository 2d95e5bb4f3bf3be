#ifndef BARROW_SERVER_STORE_COLLECTION_STORE_H_
#define BARROW_SERVER_STORE_COLLECTION_STORE_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "server/store/data_folder.h"
#include "server/store/database.h"
#include "server/store/recovery.h"
#include "server/store/store_reader.h"
#include "server/store/stored.pb.h"

namespace barrow {

inline constexpr uint32_t kMutationVersion = 2;

// The head that follows `head` and `mutation`. Deterministic.
stored::Head Advance(stored::Head head, const stored::Mutation& mutation);

// The ids of the documents that `mutation` writes or deletes.
std::vector<std::string> IdsIn(const stored::Mutation& mutation);

// One collection's database, and how mutations change it. Reads are
// thread-safe; writes must come from one thread at a time.
class CollectionStore {
 public:
  // `folder` must outlive the store and its readers. A new store is removed on
  // closing, unless Publish() succeeds.
  static absl::StatusOr<std::unique_ptr<CollectionStore>> Create(
      DataFolder& folder, absl::string_view name);
  static absl::StatusOr<std::unique_ptr<CollectionStore>> Open(
      DataFolder& folder, const std::string& path);

  StoreReader Read() const { return StoreReader(database_->NewView()); }
  Database& database() const { return *database_; }
  const std::string& path() const { return path_; }

  absl::Status Publish();

  // Stores the effects of `mutation` and the head that follows it, in one
  // synced batch. An Import is synced only by the Define that follows it.
  absl::Status Commit(const stored::Head& before,
                      const stored::Mutation& mutation);

  // Stores the checkpoint of the current head, and deletes the journal since
  // the checkpoint before it, whose sequence number was `previous`.
  absl::Status SaveCheckpoint(const stored::Checkpoint& checkpoint,
                              uint64_t previous);

  // Fails if `head` is older than a write that was acknowledged. RocksDB takes
  // a log that has lost its end for one that was cut by a crash.
  absl::Status CheckNothingLost(const stored::Head& head) const;
  // Thread-safe.
  void SyncWatermark() { watermark_.Sync(); }

  // Gives back the disk that deleted data takes, if that is a large share.
  // About `live_keys` are still in use. Thread-safe.
  absl::Status Reclaim(const stored::Head& head, uint64_t live_keys);

  // Removes the files once the last reader is gone.
  void Discard();

 private:
  CollectionStore(DataFolder& folder, std::string path,
                  std::shared_ptr<Database> database);

  // `acknowledged` is the last mutation before the batch.
  absl::Status WriteSynced(rocksdb::WriteBatch& batch, uint64_t acknowledged);

  DataFolder& folder_;
  const std::string path_;
  const std::shared_ptr<Database> database_;
  Watermark watermark_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_STORE_COLLECTION_STORE_H_
