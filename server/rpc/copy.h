#ifndef BARROW_SERVER_RPC_COPY_H_
#define BARROW_SERVER_RPC_COPY_H_

#include "absl/status/status.h"
#include "barrow/v1/admin_service.pb.h"
#include "grpcpp/support/sync_stream.h"
#include "server/rpc/call.h"

namespace barrow {

absl::Status RunCopy(Call& call, const v1::CopyRequest& request,
                     grpc::ServerWriter<v1::CopyResponse>& stream);
absl::Status RunAlias(Call& call, const v1::AliasRequest& request,
                      v1::AliasResponse& response);

}  // namespace barrow

#endif  // BARROW_SERVER_RPC_COPY_H_
