#ifndef BARROW_SERVER_CLUSTER_SHARE_SEARCH_H_
#define BARROW_SERVER_CLUSTER_SHARE_SEARCH_H_

#include "absl/status/status.h"
#include "grpcpp/grpcpp.h"
#include "server/cluster/wire.pb.h"
#include "server/collections/state.h"
#include "server/rpc/call.h"

namespace barrow::cluster {

using SearchStream =
    grpc::ServerReaderWriter<wire::SearchReply, wire::SearchRequest>;

// A node's side of the search that merged_search.h describes. `share` has just
// the buckets that were asked for, and `request` is the stream's first message.
absl::Status SearchShare(Call& call, const State& share,
                         const wire::SearchRequest& request,
                         SearchStream& stream);

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_SHARE_SEARCH_H_
