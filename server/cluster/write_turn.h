#ifndef BARROW_SERVER_CLUSTER_WRITE_TURN_H_
#define BARROW_SERVER_CLUSTER_WRITE_TURN_H_

#include <memory>

#include "absl/status/statusor.h"
#include "server/cluster/replica.h"
#include "server/collections/shards.h"

namespace barrow::cluster {

// Waits for the collection's write lock in etcd, and catches up with its log.
// Any node can then write, since each has all terms. The lock only orders the
// writers: a commit counts because the log's end is still the one it follows.
// Both arguments must outlive the turn.
absl::StatusOr<std::unique_ptr<Shards::Turn>> TakeWriteTurn(Replica& replica,
                                                            Peers& peers);

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_WRITE_TURN_H_
