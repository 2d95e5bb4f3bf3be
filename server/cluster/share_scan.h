#ifndef BARROW_SERVER_CLUSTER_SHARE_SCAN_H_
#define BARROW_SERVER_CLUSTER_SHARE_SCAN_H_

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "server/cluster/wire.pb.h"
#include "server/collections/state.h"
#include "server/rpc/call.h"

namespace barrow::cluster {

// A node's side of a MergedScan. `share` has just the buckets that were asked
// for. It sends at least one reply.
absl::Status ScanShare(
    Call& call, const State& share, const wire::ScanRequest& request,
    absl::FunctionRef<absl::Status(const wire::ScanReply&)> send);

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_SHARE_SCAN_H_
