#ifndef BARROW_SERVER_CLUSTER_SNAPSHOT_POLICY_H_
#define BARROW_SERVER_CLUSTER_SNAPSHOT_POLICY_H_

#include <cstddef>
#include <cstdint>

#include "server/cluster/wire.pb.h"

namespace barrow::cluster {

// Decides when a collection is worth copying into a new snapshot. That frees
// what has been replaced or deleted, empties etcd, and lets a new node read
// only its own buckets.
struct SnapshotPolicy {
  bool IsDue(const wire::Tip& tip, const wire::Snapshot& last) const;

  uint64_t least_bytes = 0;  // --snapshot-bytes
  bool idle = false;         // Whether writes have paused.
  size_t nodes = 0;
  size_t replicas = 0;
  // These two are 0 if they have not been measured. The collection's records
  // now, and what one copy of it takes on the nodes' disks.
  uint64_t records = 0;
  uint64_t stored_bytes = 0;
};

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_SNAPSHOT_POLICY_H_
