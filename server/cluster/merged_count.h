#ifndef BARROW_SERVER_CLUSTER_MERGED_COUNT_H_
#define BARROW_SERVER_CLUSTER_MERGED_COUNT_H_

#include "absl/status/statusor.h"
#include "server/cluster/router.h"
#include "server/collections/shards.h"

namespace barrow::cluster {

// Has each node count its share, and adds the counts up.
absl::StatusOr<Shards::Counts> CountAllBuckets(Router& router,
                                               const v1::CountRequest& request);

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_MERGED_COUNT_H_
