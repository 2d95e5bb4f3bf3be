#ifndef BARROW_SERVER_COLLECTIONS_COLLECTION_H_
#define BARROW_SERVER_COLLECTIONS_COLLECTION_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "absl/container/flat_hash_set.h"
#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "barrow/v1/collection.pb.h"
#include "base/runtime.h"
#include "server/collections/state.h"
#include "server/limits.h"
#include "server/store/collection_store.h"

namespace barrow {

// What all collections share. It must outlive them.
struct Resources {
  DataFolder& folder;
  Runtime& runtime;
  const Limits& limits;
  std::atomic<bool> stopping = false;
  std::atomic<int64_t> rebuilds = 0;
  std::atomic<int64_t> failed_rebuilds = 0;
};

// An open collection: one ordered stream of mutations, and the state that it
// has led to. Thread-safe. Within a Job, call no method but state().
class Collection {
 public:
  // The right to change the collection, held by one thread at a time.
  class Writer {
   public:
    const State& state() const { return *collection_.state_; }
    // On success the mutation is on disk, and state() shows it to all readers.
    absl::Status Commit(stored::Mutation mutation) {
      return collection_.Commit(state(), std::move(mutation));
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
  Resources& resources() const { return resources_; }

  // Fails if the collection was dropped, or the disk is full or failing.
  absl::StatusOr<Writer> Write();

  // While any load runs, only the end of a load starts a rebuild unasked.
  void BeginLoad() { ++loads_; }
  void EndLoad() { --loads_; }

  enum class When : uint8_t { kNow, kAfterLoad, kAfterWrite };
  bool RebuildDue(When when) const;
  // Makes a generation and activates it, if one is due.
  absl::Status Rebuild(When when,
                       const std::function<bool()>& cancelled = nullptr);

  // Verifies everything on disk. Returns the number of documents.
  absl::StatusOr<int64_t> Check(
      const std::function<bool()>& cancelled = nullptr) const;

  // Refuses all further writes, and removes the files after the last reader.
  absl::Status Drop(bool only_if_unused);
  std::string instance() const {
    return DataFolder::InstanceOf(store_->path());
  }
  bool loading() const { return loads_ > 0; }

 private:
  Collection(std::unique_ptr<CollectionStore> store, Resources& resources)
      : store_(std::move(store)), resources_(resources) {}

  absl::StatusOr<State> Load(const Job::Options& options) const;
  absl::Status Reload();
  absl::Status Commit(State next, stored::Mutation mutation);
  absl::Status MakeGeneration(const std::function<bool()>& cancelled);
  absl::Status WarmUp(const State& state) const;
  void Publish(State state);

  const std::unique_ptr<CollectionStore> store_;
  Resources& resources_;
  std::atomic<int> loads_ = 0;
  std::atomic<bool> dropped_ = false;
  std::timed_mutex rebuild_mutex_;

  std::mutex write_mutex_;
  // After a failed commit, memory and disk may differ in either direction.
  bool in_doubt_ = false;
  // The ids written since the running rebuild took its snapshot.
  std::optional<absl::flat_hash_set<std::string>> changed_;

  mutable std::mutex state_mutex_;  // Held only to copy or replace the pointer.
  std::shared_ptr<const State> state_;
};

// The position of the state's last write, as the API gives it.
std::string PositionOf(const State& state);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_COLLECTION_H_
