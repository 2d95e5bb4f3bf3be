#ifndef BARROW_SERVER_RPC_COMPARING_H_
#define BARROW_SERVER_RPC_COMPARING_H_

#include <string>

#include "absl/status/statusor.h"
#include "barrow/v1/search_service.pb.h"
#include "server/rpc/convert.h"

// What is asked of one or two bodies, with no search.

namespace barrow {

absl::Status CheckHasPlan(const NamedEstimator& named);

// Compares one pair. If `flows` is not null, it gets the plan.
absl::StatusOr<double> Compare(const NamedEstimator& named,
                               const Snapshot& snapshot, const Query& query,
                               const Side& from, const Side& to, Job& job,
                               Flows* flows);

// Fills in all but `took_ms`. `state` is null if the request has no collection.
absl::Status MeasureDistance(const v1::DistanceRequest& request,
                             const State* state, const Limits& limits, Job& job,
                             v1::DistanceResponse& response);

absl::Status AnalyzeText(const std::string& text, const State& state,
                         const Limits& limits, v1::AnalyzeResponse& response);

}  // namespace barrow

#endif  // BARROW_SERVER_RPC_COMPARING_H_
