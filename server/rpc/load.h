#ifndef BARROW_SERVER_RPC_LOAD_H_
#define BARROW_SERVER_RPC_LOAD_H_

#include "absl/status/status.h"
#include "barrow/v1/admin_service.pb.h"
#include "grpcpp/support/sync_stream.h"
#include "server/rpc/call.h"

namespace barrow {

using LoadStream =
    grpc::ServerReaderWriter<v1::UpsertResponse, v1::UpsertRequest>;

// A load through an alias follows it, from one batch to the next, if it moves
// to a copy.
absl::Status RunLoad(Call& call, LoadStream& stream);

}  // namespace barrow

#endif  // BARROW_SERVER_RPC_LOAD_H_
