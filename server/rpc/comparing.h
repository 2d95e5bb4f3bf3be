#ifndef BARROW_SERVER_RPC_COMPARING_H_
#define BARROW_SERVER_RPC_COMPARING_H_

#include <string>

#include "absl/status/status.h"
#include "barrow/v1/search_service.pb.h"
#include "base/job.h"
#include "server/collections/state.h"
#include "server/limits.h"

// What is asked of one or two bodies, with no search.

namespace barrow {

// Fills in all but `took_ms`. `state` is null if the request has no collection.
absl::Status MeasureDistance(const v1::DistanceRequest& request,
                             const State* state, const Limits& limits, Job& job,
                             v1::DistanceResponse& response);

absl::Status AnalyzeText(const std::string& text, const State& state,
                         const Limits& limits, v1::AnalyzeResponse& response);

}  // namespace barrow

#endif  // BARROW_SERVER_RPC_COMPARING_H_
