#ifndef BARROW_SERVER_CLUSTER_REPLICA_H_
#define BARROW_SERVER_CLUSTER_REPLICA_H_

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <optional>

#include "absl/container/flat_hash_set.h"
#include "absl/status/statusor.h"
#include "server/cluster/peers.h"
#include "server/cluster/share_view.h"
#include "server/cluster/shared_log.h"
#include "server/collections/collection.h"

namespace barrow::cluster {

// This node's copy of some buckets of a collection: an ordinary Collection that
// applies the shared log, less the documents of other buckets. It keeps its
// last few states, so that all nodes can answer a request at one sequence while
// writes go on. No method may be called from within a Job. Thread-safe.
class Replica {
 public:
  // `collection` must outlive it.
  Replica(Collection& collection, SharedLog log, const Buckets& buckets)
      : collection_(collection), log_(std::move(log)), buckets_(buckets) {}

  Collection& collection() const { return collection_; }
  const SharedLog& log() const { return log_; }
  const Buckets& buckets() const { return buckets_; }
  uint64_t sequence() const { return collection_.state()->head.sequence(); }
  // Whether it has met damage or a truncated log, and so must be loaded anew.
  bool stuck() const { return stuck_ || damaged_; }
  void NoteDamage() { damaged_ = true; }

  // Applies the log at least up to that entry, which must be committed.
  absl::Status CatchUp(uint64_t sequence, const Cancelled& cancelled = nullptr);
  // Applies the next entry of the log. An earlier one has no effect.
  absl::Status Apply(const wire::Change& change);

  // The state after that entry. Fails with UNAVAILABLE if it is forgotten.
  absl::StatusOr<std::shared_ptr<const State>> At(uint64_t sequence,
                                                  const Cancelled& cancelled);
  // `state` as a whole collection of just those buckets, which it must hold.
  State Restrict(State state, const Buckets& buckets);
  // Moves some documents of those buckets apart from the rest, so that a search
  // of just those reads less. Returns whether there were any to move.
  absl::StatusOr<bool> SeparateOnce(const Buckets& buckets);
  // Drops the states and masks that have not been used of late.
  void Forget();

  // For a rebuild: from now on, notes the terms of all documents that are
  // written, in any bucket.
  void TrackTerms();
  absl::flat_hash_set<StoredTermId> StopTrackingTerms();

 private:
  struct Remembered {
    std::shared_ptr<const State> state;
    Clock::time_point used;
  };

  absl::Status Follow(uint64_t sequence);
  absl::Status NoteTerms(const wire::Change& change);

  Collection& collection_;
  const SharedLog log_;
  const Buckets buckets_;
  BucketMasks masks_;
  std::atomic<bool> stuck_ = false;  // Until it can follow the log again.
  std::atomic<bool> damaged_ = false;

  std::mutex mutex_;  // Guards the rest.
  std::condition_variable advanced_;
  // One thread at a time reads the log, and the others share its failure.
  bool following_ = false;
  int64_t failures_ = 0;
  absl::Status last_failure_;
  std::map<uint64_t, Remembered> history_;
  std::optional<absl::flat_hash_set<StoredTermId>> tracked_terms_;
};

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_REPLICA_H_
