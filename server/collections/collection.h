#ifndef BARROW_SERVER_COLLECTIONS_COLLECTION_H_
#define BARROW_SERVER_COLLECTIONS_COLLECTION_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "barrow/v1/collection.pb.h"
#include "server/collections/apply.h"
#include "server/collections/checkpoint.h"
#include "server/collections/resources.h"
#include "server/collections/shards.h"
#include "server/collections/state.h"
#include "server/store/collection_store.h"

namespace barrow {

// An open collection: its log, and the state that the log has led to.
// Thread-safe. Within a Job, call only the const methods: the others may wait
// for the write lock.
class Collection : public std::enable_shared_from_this<Collection> {
 public:
  // The right to change the collection, held by one thread at a time.
  class Writer {
   public:
    const State& state() const {
      return turn_ != nullptr ? turn_->state() : *collection_.state_;
    }
    // Call it before looking up records: in a cluster, state() then has those
    // of `ids` that exist, each until this writer changes it.
    absl::Status Borrow(std::span<const std::string> ids) {
      return turn_ != nullptr ? turn_->Borrow(ids) : absl::OkStatus();
    }
    // On success the mutation is on disk, and all readers see it. `pending` is
    // for an Activate.
    absl::Status Commit(stored::Mutation mutation,
                        const PendingGeneration* pending = nullptr) {
      if (turn_ != nullptr) return turn_->Commit(std::move(mutation));
      return collection_.CommitLocked(std::move(mutation), pending);
    }

    // For a rebuild: from now on, notes the ids that are written or deleted.
    void TrackChanges() { collection_.changed_.emplace(); }
    std::vector<std::string> ChangedIds() const {
      return {collection_.changed_->begin(), collection_.changed_->end()};
    }

   private:
    friend class Collection;
    explicit Writer(Collection& collection)
        : collection_(collection), lock_(collection.write_mutex_) {}
    Writer(Collection& collection, std::unique_ptr<Shards::Turn> turn)
        : collection_(collection), turn_(std::move(turn)) {}

    Collection& collection_;
    // It has one of these two.
    std::unique_lock<std::mutex> lock_;
    std::unique_ptr<Shards::Turn> turn_;
  };

  static absl::StatusOr<std::shared_ptr<Collection>> Open(
      std::unique_ptr<CollectionStore> store, Resources& resources);

  std::shared_ptr<const State> state() const;
  // In a cluster it asks other nodes, and so must not be called within a Job.
  absl::StatusOr<v1::Collection> Describe() const;
  // Counts only the records that are in this process.
  v1::Collection DescribeHere() const { return DescriptionOf(*state()); }
  std::string instance() const {
    return shards_ != nullptr ? shards_->instance()
                              : DataFolder::InstanceOf(store_->path());
  }
  std::string name() const { return state()->schema->definition.name(); }
  bool dropped() const { return dropped_; }
  Resources& resources() const { return resources_; }

  // A write that frees space is taken even below --min-free-disk-bytes.
  enum Purpose : uint8_t { kToAdd, kToFreeSpace };
  // Fails if the collection was dropped, or the disk is full or failing.
  absl::StatusOr<Writer> Write(Purpose purpose = kToAdd);

  // While any load runs, only the end of a load starts a rebuild unasked.
  void BeginLoad() { ++loads_; }
  void EndLoad() { --loads_; }
  bool loading() const { return loads_ > 0; }

  // Loads the state from disk again, and remakes any file that is not sound.
  absl::Status Reload();
  // Reloads if a mapped file has been changed or removed behind its back.
  absl::Status ReloadIfFilesChanged();

  // Refuses all further writes, and removes the files after the last reader.
  absl::Status Drop(bool only_if_unused);

  // Makes it a node's part of a cluster's collection. Call it before any use.
  void Join(std::unique_ptr<Shards> shards);
  // Null on one machine.
  Shards* shards() const { return shards_.get(); }
  // As Write(), but changes only this process's store, even in a cluster.
  absl::StatusOr<Writer> WriteHere(Purpose purpose);

  // The rest is for rebuilds, upkeep and checks.

  CollectionStore& store() const { return *store_; }
  ImageFiles& files() const { return *files_; }
  // One of each runs at a time. Take them in this order, and before the Writer.
  std::timed_mutex& rebuild_mutex() { return rebuild_mutex_; }
  std::mutex& upkeep_mutex() { return upkeep_mutex_; }

  void StopTrackingChanges();
  // Publishes another arrangement of the same documents in segments. Returns
  // false, and does nothing, if `base` is no longer of the current generation.
  bool Rearrange(const Snapshot& base,
                 absl::FunctionRef<void(Snapshot&)> change);
  absl::Status CheckpointIfDue();
  void RequestWarming();
  // True once after the collection is opened, and once after each request.
  bool TakeWarmingRequest() { return wants_warming_.exchange(false); }

 private:
  Collection(std::unique_ptr<CollectionStore> store, Resources& resources);

  v1::Collection DescriptionOf(const State& state) const;
  absl::StatusOr<LoadedState> Load() const;
  absl::Status ReloadLocked();
  absl::Status RecoverLocked();
  absl::Status CommitLocked(stored::Mutation mutation,
                            const PendingGeneration* pending);
  absl::Status CheckpointLocked();
  void Publish(State state);

  const std::unique_ptr<CollectionStore> store_;
  Resources& resources_;
  const std::unique_ptr<ImageFiles> files_;
  std::atomic<int> loads_ = 0;
  std::atomic<bool> dropped_ = false;
  std::atomic<bool> wants_warming_ = true;
  std::timed_mutex rebuild_mutex_;
  std::mutex upkeep_mutex_;

  std::mutex write_mutex_;  // Guards these four, and all changes of state_.
  const std::unique_ptr<MutationLog> log_;
  Checkpointer checkpointer_;
  // After a failed commit, memory and disk may differ in either direction.
  bool in_doubt_ = false;
  std::optional<absl::flat_hash_set<std::string>> changed_;

  mutable std::mutex state_mutex_;  // Held only to copy or replace the pointer.
  std::shared_ptr<const State> state_;

  std::unique_ptr<Shards> shards_;
};

// Fails if the collection has ever stored a record.
absl::Status CheckNeverStored(const stored::Head& head);

absl::Status DroppedError();

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_COLLECTION_H_
