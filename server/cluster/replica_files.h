#ifndef BARROW_SERVER_CLUSTER_REPLICA_FILES_H_
#define BARROW_SERVER_CLUSTER_REPLICA_FILES_H_

#include <memory>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/cluster/replica.h"

// Replicas in the node's data folder. They are a cache: one that is damaged, or
// of no use, is removed.

namespace barrow::cluster {

// Makes a replica of those buckets from the snapshot and the log. The caller
// should hold a pin.
absl::StatusOr<std::shared_ptr<Replica>> LoadReplica(
    const SharedLog& log, const Buckets& buckets, Resources& resources,
    Peers& peers, absl::FunctionRef<absl::Status()> check);

// Opens those that an earlier run has left. Call it only at start.
absl::StatusOr<std::vector<std::shared_ptr<Replica>>> ReopenReplicas(
    Engines& engines, Resources& resources, Peers& peers);

// Has its files removed after its last user, who can go on until then.
void DiscardReplica(const Replica& replica);

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_REPLICA_FILES_H_
