#ifndef BARROW_SERVER_RPC_BULK_H_
#define BARROW_SERVER_RPC_BULK_H_

#include "absl/status/status.h"
#include "barrow/v1/admin_service.pb.h"
#include "barrow/v1/search_service.pb.h"
#include "grpcpp/support/sync_stream.h"
#include "server/rpc/call.h"

// Calls that compute for long and stream their results, each in a file of its
// own. None holds a slot of the pool while it waits for its client.

namespace barrow {

absl::Status StreamBatchSearch(
    Call& call, const State& state, const v1::BatchSearchRequest& request,
    grpc::ServerWriter<v1::BatchSearchResponse>& stream);
// Counts the records that `state` has itself.
absl::StatusOr<Shards::Counts> CountHere(Call& call, const State& state,
                                         const v1::CountRequest& request);
absl::Status StreamCount(Call& call, const State& state,
                         const v1::CountRequest& request,
                         grpc::ServerWriter<v1::CountResponse>& stream);
absl::Status StreamDuplicates(
    Call& call, const State& state, const v1::FindDuplicatesRequest& request,
    grpc::ServerWriter<v1::FindDuplicatesResponse>& stream);
absl::Status StreamMatrix(Call& call, const State& state,
                          const v1::MatrixRequest& request,
                          grpc::ServerWriter<v1::MatrixResponse>& stream);
absl::Status StreamTuning(Call& call, Collection& collection,
                          const v1::TuneRequest& request,
                          grpc::ServerWriter<v1::TuneResponse>& stream);

}  // namespace barrow

#endif  // BARROW_SERVER_RPC_BULK_H_
