#ifndef BARROW_SERVER_COLLECTIONS_COLLECTION_H_
#define BARROW_SERVER_COLLECTIONS_COLLECTION_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "barrow/v1/collection.pb.h"
#include "server/collections/apply.h"
#include "server/collections/checkpoint.h"
#include "server/collections/resources.h"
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
    const State& state() const { return *collection_.state_; }
    // On success the mutation is on disk, and all readers see it. `pending` is
    // for an Activate.
    absl::Status Commit(stored::Mutation mutation,
                        const PendingGeneration* pending = nullptr) {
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

    Collection& collection_;
    std::unique_lock<std::mutex> lock_;
  };

  static absl::StatusOr<std::shared_ptr<Collection>> Open(
      std::unique_ptr<CollectionStore> store, Resources& resources);

  std::shared_ptr<const State> state() const;
  v1::Collection Describe() const;
  std::string instance() const {
    return DataFolder::InstanceOf(store_->path());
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
};

absl::Status DroppedError();

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_COLLECTION_H_
