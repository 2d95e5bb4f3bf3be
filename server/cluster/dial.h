#ifndef BARROW_SERVER_CLUSTER_DIAL_H_
#define BARROW_SERVER_CLUSTER_DIAL_H_

#include <memory>
#include <string>

#include "grpcpp/grpcpp.h"

namespace barrow::cluster {

// A channel to a node or to a member of etcd. It notices within ten seconds
// that the other end has fallen silent, and within one that it is back.
std::shared_ptr<grpc::Channel> Dial(
    const std::string& address,
    const std::shared_ptr<grpc::ChannelCredentials>& credentials);

// Gives a broken channel a moment to connect again. gRPC works on that only
// while some thread waits on the channel, and calls fail without waiting.
void AwaitRedial(grpc::Channel& channel);

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_DIAL_H_
