#ifndef BARROW_SERVER_STORE_COLLECTION_STORE_H_
#define BARROW_SERVER_STORE_COLLECTION_STORE_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "server/store/data_folder.h"
#include "server/store/database.h"
#include "server/store/recovery.h"
#include "server/store/stored.pb.h"

namespace barrow {

inline constexpr uint32_t kMutationVersion = 1;

uint32_t Crc32(absl::string_view bytes, uint32_t before = 0);

// The head that follows `head` and `mutation`. Deterministic.
stored::Head Advance(stored::Head head, const stored::Mutation& mutation);

// A collection's stored data at one moment. Anything that does not parse, or
// that should be there and is not, is DATA_LOSS. Thread-safe.
class StoreReader {
 public:
  explicit StoreReader(std::shared_ptr<const Database::View> view)
      : view_(std::move(view)) {}

  absl::StatusOr<stored::Definition> GetDefinition() const;
  absl::StatusOr<stored::Head> GetHead() const;
  absl::StatusOr<stored::GenerationChunk> GetChunk(
      const stored::Generation& generation, int number) const;
  absl::StatusOr<v1::Record> GetRecord(absl::string_view id) const;
  absl::StatusOr<stored::Bag> GetBag(absl::string_view id) const;
  // Empty if the word was not imported.
  absl::StatusOr<std::vector<float>> GetEmbedding(absl::string_view word) const;

  absl::Status ScanTerms(
      absl::FunctionRef<void(uint32_t, absl::string_view)> visit) const;
  // Visits ids and unparsed bags from the id `from` on, while `visit` returns
  // true.
  absl::Status ScanBags(
      absl::string_view from,
      absl::FunctionRef<bool(absl::string_view, absl::string_view)> visit)
      const;
  // Visits records from the id `from` on, while `visit` returns true.
  absl::Status ScanRecords(absl::string_view from,
                           absl::FunctionRef<bool(v1::Record&)> visit) const;

  const Database::View& view() const { return *view_; }

 private:
  std::shared_ptr<const Database::View> view_;
};

// One collection's database and its key layout. Reads are thread-safe; writes
// must come from one thread at a time.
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

  // For a new store:
  static void AddEmbedding(absl::string_view word,
                           std::span<const float> vector,
                           rocksdb::WriteBatch& batch);
  absl::Status Define(const stored::Definition& definition,
                      const stored::Head& head);
  absl::Status Publish();

  // Stores `mutation` and the head that follows it, in one synced batch.
  absl::Status Commit(const stored::Head& before,
                      const stored::Mutation& mutation);
  // Stores the next chunk of a generation that is not active yet. Thread-safe.
  absl::Status Stage(const stored::GenerationChunk& chunk,
                     stored::Generation& generation);

  // Fails if `head` is older than a write that was acknowledged. RocksDB takes
  // a log that has lost its end for one that was cut by a crash.
  absl::Status CheckNothingLost(const stored::Head& head) const;

  void SyncWatermark() { watermark_.Sync(); }

  // Removes the files once the last reader is gone.
  void Discard();

 private:
  CollectionStore(DataFolder& folder, std::string path,
                  std::shared_ptr<Database> database);

  DataFolder& folder_;
  const std::string path_;
  const std::shared_ptr<Database> database_;
  Watermark watermark_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_STORE_COLLECTION_STORE_H_
