#ifndef BARROW_SERVER_CLUSTER_PEER_SERVICE_H_
#define BARROW_SERVER_CLUSTER_PEER_SERVICE_H_

#include <memory>

#include "grpcpp/grpcpp.h"
#include "server/cluster/keeper.h"
#include "server/rpc/call.h"

namespace barrow::cluster {

// Answers the calls of nodes. The backend's keys must be the cluster's alone.
// Both arguments must outlive the result.
std::unique_ptr<grpc::Service> MakePeerService(const Backend& backend,
                                               Keeper& keeper);

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_PEER_SERVICE_H_
