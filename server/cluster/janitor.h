#ifndef BARROW_SERVER_CLUSTER_JANITOR_H_
#define BARROW_SERVER_CLUSTER_JANITOR_H_

#include <atomic>
#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/cluster/keeper.h"
#include "server/cluster/periodic.h"

namespace barrow::cluster {

// Keeps etcd and the S3 store from growing: takes snapshots, truncates logs,
// deletes unused blobs and compacts etcd. Every node has one, and that of the
// oldest node does the work. No harm comes if two think that they are the one.
class Janitor {
 public:
  // The references must outlive it.
  Janitor(Engines& engines, Peers& peers, Keeper& keeper,
          int64_t snapshot_bytes);
  ~Janitor();

 private:
  // What the last round saw of a collection.
  struct Seen {
    uint64_t sequence = 0;
    bool settled = false;  // Whether nothing is due until it is written to.
  };

  absl::Status TendLogs();
  absl::Status TendLog(const Tip& tip, bool damaged, Seen& seen);
  absl::StatusOr<bool> NeedsSnapshot(const Tip& tip, const wire::Snapshot& last,
                                     bool idle);
  absl::Status TakeSnapshot(const SharedLog& log, const Tip& tip);
  bool AllNodesHaveReached(const std::string& instance, uint64_t sequence);
  absl::Status SweepIfDue();
  absl::Status TendEtcd();

  Engines& engines_;
  Peers& peers_;
  Keeper& keeper_;
  const uint64_t snapshot_bytes_;
  std::atomic<bool> stopping_ = false;

  // These are of the thread that tends the logs.
  std::map<std::string, Seen> seen_;  // By instance.
  Clock::time_point next_sweep_;
  // These are of the thread that tends etcd.
  int64_t compacted_revision_ = 0;
  Clock::time_point next_reclaiming_;

  // Apart, so that a long snapshot holds up no compaction.
  Periodic logs_;
  Periodic etcd_;
};

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_JANITOR_H_
