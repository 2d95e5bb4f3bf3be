#ifndef BARROW_SERVER_CLUSTER_OVERVIEW_H_
#define BARROW_SERVER_CLUSTER_OVERVIEW_H_

#include <vector>

#include "absl/status/statusor.h"
#include "server/cluster/keeper.h"
#include "server/rpc/cluster_view.h"

// What `barrow cluster` and the metrics show.

namespace barrow::cluster {

absl::StatusOr<v1::Cluster> DescribeCluster(Engines& engines, Peers& peers);

std::vector<ClusterView::Gauge> GaugesOf(const Roster& roster,
                                         const Keeper& keeper);

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_OVERVIEW_H_
