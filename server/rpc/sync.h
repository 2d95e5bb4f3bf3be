#ifndef BARROW_SERVER_RPC_SYNC_H_
#define BARROW_SERVER_RPC_SYNC_H_

#include "absl/status/status.h"
#include "barrow/v1/sync.pb.h"
#include "grpcpp/support/sync_stream.h"
#include "server/rpc/call.h"

namespace barrow {

absl::Status StreamSynced(Call& call, const State& state,
                          grpc::ServerWriter<v1::ListSyncedResponse>& stream);

absl::Status RunSync(Call& call, const v1::SyncRequest& request,
                     v1::SyncResponse& response);

}  // namespace barrow

#endif  // BARROW_SERVER_RPC_SYNC_H_
