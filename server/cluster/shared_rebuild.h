#ifndef BARROW_SERVER_CLUSTER_SHARED_REBUILD_H_
#define BARROW_SERVER_CLUSTER_SHARED_REBUILD_H_

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/cluster/replica.h"

namespace barrow::cluster {

// Makes the next generation for all nodes, if `due` holds once no other node is
// making one, and returns whether it did. This node gathers the points of all
// documents and derives the generation as one machine would, so the two are
// equal. Reads and writes go on until it is staged.
absl::StatusOr<bool> RebuildForAll(Replica& replica, Peers& peers,
                                   absl::FunctionRef<bool()> due,
                                   const Cancelled& cancelled);

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_SHARED_REBUILD_H_
