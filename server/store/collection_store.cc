#include "server/store/collection_store.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "base/status.h"
#include "server/store/keys.h"

namespace barrow {
namespace {

static_assert(std::endian::native == std::endian::little,
              "Vectors are stored as they lie in memory");

using Mutation = stored::Mutation;

// Compaction rewrites the whole database, so it waits until there is a dead
// entry for every so many live ones, or until old generations are half of it.
constexpr uint64_t kLiveKeysPerDeadEntry = 4;

Database::TornLogCheck TornLogCheckFor(const std::string& path) {
  return [path](rocksdb::DB& before_hole) -> absl::Status {
    std::string bytes;
    RETURN_IF_ERROR(FromRocks(before_hole.Get({}, keys::kHead, &bytes)));
    stored::Head head;
    RETURN_IF_ERROR(ParseEntry(keys::kHead, bytes, head));
    std::string identity;
    before_hole.GetDbIdentity(identity).PermitUncheckedError();
    ASSIGN_OR_RETURN(const uint64_t receipt,
                     LastReceipt(*before_hole.GetEnv(), path, identity));
    return CheckNothingLost(head.sequence(),
                            std::max(receipt, Watermark(path).Read()));
  };
}

void AddImport(const Mutation::Import& import, rocksdb::WriteBatch& batch) {
  const size_t dimension = import.vectors().dimension();
  const float* vector = import.vectors().values().data();
  for (const std::string& word : import.words()) {
    batch.Put(keys::Embedding(word), {reinterpret_cast<const char*>(vector),
                                      dimension * sizeof(float)});
    vector += dimension;
  }
}

void AddPut(const stored::Head& before, const Mutation::Put& put,
            rocksdb::WriteBatch& batch) {
  for (int k = 0; k < put.new_terms_size(); ++k)
    batch.Put(keys::Term(before.next_term() + k), put.new_terms(k));
  for (const Mutation::Document& document : put.documents()) {
    batch.Put(keys::Record(document.id()), document.record());
    batch.Put(keys::Bag(document.id()), document.bag().SerializeAsString());
  }
}

// Each passage counts, so that one long record can make a rebuild due.
int64_t DocumentsIn(const Mutation::Put& put) {
  int64_t count = 0;
  for (const Mutation::Document& document : put.documents())
    count += std::max(document.bag().passages_size(), 1);
  return count;
}

void AddErase(const stored::Head& before, const Mutation::Erase& erase,
              rocksdb::WriteBatch& batch) {
  for (const std::string& id : erase.ids()) {
    batch.Delete(keys::Record(id));
    batch.Delete(keys::Bag(id));
    if (before.has_last_sync()) batch.Delete(keys::Origin(id));
  }
}

void AddSync(const Mutation::Sync& sync, rocksdb::WriteBatch& batch) {
  for (const v1::Origin& origin : sync.origins())
    batch.Put(keys::Origin(origin.id()), origin.SerializeAsString());
  for (const std::string& id : sync.forgotten_ids())
    batch.Delete(keys::Origin(id));
  for (const v1::SyncedFile& file : sync.files())
    batch.Put(keys::SyncedFile(file.path()), file.SerializeAsString());
  for (const std::string& path : sync.forgotten_paths())
    batch.Delete(keys::SyncedFile(path));
}

void AddCopy(const Mutation::Copy& copy, rocksdb::WriteBatch& batch) {
  for (const auto& [id, digest] : copy.digests())
    batch.Put(keys::Copied(id),
              {reinterpret_cast<const char*>(&digest), sizeof(digest)});
  for (const std::string& id : copy.forgotten_ids())
    batch.Delete(keys::Copied(id));
}

void AddStage(const Mutation::Stage& stage, rocksdb::WriteBatch& batch) {
  for (int k = 0; k < stage.chunks_size(); ++k)
    batch.Put(keys::Chunk(stage.generation(), stage.first_chunk() + k),
              stage.chunks(k));
}

void AddActivate(const stored::Head& before, const Mutation::Activate& activate,
                 rocksdb::WriteBatch& batch) {
  for (const uint32_t unused : activate.unused_terms())
    batch.Delete(keys::Term(unused));
  // The old generation, and what an interrupted rebuild left past the new one's
  // end. RocksDB's memory grows with the square of nested ranges.
  const stored::Generation& active = activate.generation();
  batch.DeleteRange(keys::Chunk(before.generation().number(), 0),
                    keys::Chunk(active.number(), 0));
  batch.DeleteRange(keys::Chunk(active.number(), active.checksums_size()),
                    keys::Chunk(active.number() + 1, 0));
}

void AddJournalEntry(uint64_t sequence, const Mutation& mutation,
                     rocksdb::WriteBatch& batch) {
  stored::JournalEntry entry;
  for (std::string& id : IdsIn(mutation)) entry.add_ids(std::move(id));
  batch.Put(keys::Journal(sequence), entry.SerializeAsString());
}

// Notes what tells whether a copy is up to date.
void AdvanceLineage(const Mutation& mutation, stored::Head& head) {
  if (mutation.copy().has_lineage()) {
    *head.mutable_lineage()->mutable_ancestors() =
        mutation.copy().lineage().ancestors();
  }
  if (!mutation.has_put() && !mutation.has_erase() && !mutation.has_sync())
    return;
  head.set_last_write(head.sequence());
  if (mutation.has_copy() || !head.has_lineage()) return;
  head.mutable_lineage()->set_has_own_writes(true);
  if (mutation.sync().has_last_sync())
    head.mutable_lineage()->set_has_own_syncs(true);
}

}  // namespace

stored::Head Advance(stored::Head head, const Mutation& mutation) {
  if (mutation.has_head()) return mutation.head();
  head.set_sequence(head.sequence() + 1);
  AdvanceLineage(mutation, head);
  if (mutation.put().has_listed_terms()) head.set_has_listed_terms(true);
  if (mutation.sync().has_last_sync())
    *head.mutable_last_sync() = mutation.sync().last_sync();
  if (mutation.has_define()) {
    head.set_kind(mutation.define().kind());
    head.set_dimension(mutation.define().definition().dimension());
    head.set_dense_dimension(mutation.define().definition().model_dimension());
  } else if (mutation.has_put() && !mutation.put().only_metadata()) {
    const Mutation::Put& put = mutation.put();
    head.set_kind(put.kind());
    head.set_dimension(put.dimension());
    head.set_dense_dimension(put.dense_dimension());
    head.set_next_term(head.next_term() + put.new_terms_size());
    head.set_written_since_rebuild(head.written_since_rebuild() +
                                   DocumentsIn(put));
  } else if (mutation.has_activate()) {
    *head.mutable_generation() = mutation.activate().generation();
    head.set_written_since_rebuild(head.written_since_rebuild() -
                                   mutation.activate().writes_covered());
  } else if (mutation.has_tune()) {
    (*head.mutable_tuned())[mutation.tune().k()] = mutation.tune().cascade();
  } else if (mutation.has_rescale_free_vectors()) {
    head.set_rescale_free_vectors(mutation.rescale_free_vectors());
    head.set_keep_lengths(!mutation.rescale_free_vectors());
  }
  return head;
}

std::vector<std::string> IdsIn(const Mutation& mutation) {
  std::vector<std::string> ids(mutation.erase().ids().begin(),
                               mutation.erase().ids().end());
  for (const Mutation::Document& document : mutation.put().documents())
    ids.push_back(document.id());
  return ids;
}

CollectionStore::CollectionStore(DataFolder& folder, std::string path,
                                 std::shared_ptr<Database> database)
    : folder_(folder),
      path_(std::move(path)),
      database_(std::move(database)),
      watermark_(path_) {}

absl::StatusOr<std::unique_ptr<CollectionStore>> CollectionStore::Create(
    DataFolder& folder, absl::string_view name) {
  ASSIGN_OR_RETURN(const std::string path, folder.Prepare(name));
  absl::StatusOr<std::shared_ptr<Database>> database =
      Database::Create(folder.databases(), path, TornLogCheckFor(path));
  if (!database.ok()) {
    folder.Remove(path);
    return database.status();
  }
  std::unique_ptr<CollectionStore> store(
      new CollectionStore(folder, path, *std::move(database)));
  store->Discard();
  return store;
}

absl::StatusOr<std::unique_ptr<CollectionStore>> CollectionStore::Open(
    DataFolder& folder, const std::string& path) {
  ASSIGN_OR_RETURN(
      std::shared_ptr<Database> database,
      Database::Open(folder.databases(), path, TornLogCheckFor(path)));
  return std::unique_ptr<CollectionStore>(
      new CollectionStore(folder, path, std::move(database)));
}

void CollectionStore::Discard() {
  database_->DiscardOnClose(
      [&folder = folder_, path = path_] { folder.Remove(path); });
}

absl::Status CollectionStore::Publish() {
  RETURN_IF_ERROR(folder_.Publish(path_));
  database_->DiscardOnClose(nullptr);
  return absl::OkStatus();
}

absl::Status CollectionStore::WriteSynced(rocksdb::WriteBatch& batch,
                                          uint64_t acknowledged) {
  batch.PutLogData(Receipt(database_->identity(), acknowledged));
  return database_->Write(batch, Database::kSynced);
}

absl::Status CollectionStore::Commit(const stored::Head& before,
                                     const Mutation& mutation) {
  rocksdb::WriteBatch batch;
  if (mutation.has_import()) {
    AddImport(mutation.import(), batch);
    return database_->Write(batch, Database::kOnFlush);
  }
  const stored::Head head = Advance(before, mutation);
  if (mutation.has_define()) {
    if (before.sequence() > 0) RETURN_IF_ERROR(database_->Flush());
    batch.Put(keys::kDefinition,
              mutation.define().definition().SerializeAsString());
    stored::Checkpoint first;
    first.set_sequence(head.sequence());
    batch.Put(keys::kCheckpoint, first.SerializeAsString());
  } else {
    AddPut(before, mutation.put(), batch);
    AddErase(before, mutation.erase(), batch);
    AddSync(mutation.sync(), batch);
    AddCopy(mutation.copy(), batch);
    AddStage(mutation.stage(), batch);
    if (mutation.has_activate())
      AddActivate(before, mutation.activate(), batch);
    AddJournalEntry(head.sequence(), mutation, batch);
  }
  batch.Put(keys::kHead, head.SerializeAsString());
  RETURN_IF_ERROR(WriteSynced(batch, before.sequence()));
  watermark_.Record(head.sequence());
  return absl::OkStatus();
}

absl::Status CollectionStore::SaveCheckpoint(
    const stored::Checkpoint& checkpoint, uint64_t previous) {
  rocksdb::WriteBatch batch;
  batch.Put(keys::kCheckpoint, checkpoint.SerializeAsString());
  for (uint64_t entry = previous + 1; entry <= checkpoint.sequence(); ++entry)
    batch.Delete(keys::Journal(entry));
  return WriteSynced(batch, checkpoint.sequence());
}

absl::Status CollectionStore::CheckNothingLost(const stored::Head& head) const {
  return barrow::CheckNothingLost(head.sequence(), watermark_.Read());
}

absl::Status CollectionStore::Reclaim(const stored::Head& head,
                                      uint64_t live_keys) {
  ASSIGN_OR_RETURN(
      const Database::Usage usage,
      database_->Measure(keys::Chunk(0, 0),
                         keys::Chunk(head.generation().number(), 0)));
  const bool many_dead =
      usage.entries > live_keys + live_keys / kLiveKeysPerDeadEntry;
  const bool mostly_old_generations = 2 * usage.bytes_in_range > usage.bytes;
  return many_dead || mostly_old_generations ? database_->Compact()
                                             : absl::OkStatus();
}

}  // namespace barrow
