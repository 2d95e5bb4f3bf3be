#ifndef BARROW_SERVER_CLUSTER_KEEPER_H_
#define BARROW_SERVER_CLUSTER_KEEPER_H_

#include <atomic>
#include <future>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "server/cluster/periodic.h"
#include "server/cluster/replica.h"

namespace barrow::cluster {

// Keeps this node's replicas in step with the cluster: one for each collection,
// of the buckets that the placement gives it, and up to date with the log. When
// the buckets change, it loads a new replica beside the old one, and then tells
// the other nodes. Thread-safe.
class Keeper {
 public:
  // All arguments must outlive it.
  Keeper(Engines& engines, Peers& peers, Resources& resources)
      : engines_(engines), peers_(peers), resources_(resources) {}
  ~Keeper() { Stop(); }

  // Opens the replicas that the data folder has. Call it first.
  absl::Status Reopen();
  // Joins the roster, and goes to work.
  void Start();
  // Ends its threads. The replicas stay usable.
  void Stop();

  // The collection's replica, at `tip` or later. Waits a while for one that is
  // being loaded.
  absl::StatusOr<std::shared_ptr<Replica>> Get(const Tip& tip);
  // Those that hold all buckets of the share, the newest first. One that was
  // just replaced is among them, since other nodes may not know yet.
  std::vector<std::shared_ptr<Replica>> Holding(const wire::Share& share) const;

  // The collections at the last look, each with its replica or null.
  std::vector<std::pair<Tip, std::shared_ptr<Replica>>> List() const;
  wire::NodeReport Report() const;
  // Whether the last look at etcd succeeded.
  bool in_touch() const { return in_touch_; }

 private:
  // What the node has of one collection.
  struct Slot {
    Tip tip;
    std::atomic<bool> dropped = false;
    std::shared_ptr<Replica> replica;
    // Whether a load is of no use, as when the node whose buckets it was to
    // take over serves them again.
    std::atomic<bool> needs_no_load = false;
    // Whether the replica has reached the end of the log since it was opened.
    bool ready = false;
    // Each with the time when it was replaced.
    std::vector<std::pair<Clock::time_point, std::shared_ptr<Replica>>> former;
    // Whether a request waits for the replica.
    bool awaited = false;
    absl::Status problem;
    Clock::time_point next_load;
    std::future<void> loading;
    std::future<void> following;
  };

  absl::Status Look();
  absl::Status Round();
  void TakeTipsLocked(const std::vector<Tip>& tips);
  void StartTasksLocked();
  wire::Member HoldingsLocked() const;
  void Load(Slot& slot, const Tip& tip, const Buckets& buckets);
  absl::Status LoadAndInstall(Slot& slot, const SharedLog& log,
                              const Buckets& buckets);
  void Follow(Slot& slot, const std::shared_ptr<Replica>& replica,
              uint64_t sequence);
  void NoteProblemLocked(Slot& slot, const absl::Status& status);
  void Tidy();

  Engines& engines_;
  Peers& peers_;
  Resources& resources_;
  std::atomic<bool> stopping_ = false;
  std::atomic<bool> in_touch_ = false;

  mutable std::mutex mutex_;           // Guards these, and all of each slot.
  std::map<std::string, Slot> slots_;  // By instance.
  int64_t listed_revision_ = 0;        // The slots know all up to it.
  std::unique_ptr<Periodic> rounds_;
};

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_KEEPER_H_
