#ifndef BARROW_SERVER_RPC_COMPARING_H_
#define BARROW_SERVER_RPC_COMPARING_H_

#include <string>

#include "absl/status/status.h"
#include "barrow/v1/search_service.pb.h"
#include "base/job.h"
#include "index/scoring/metrics/metric.h"
#include "server/collections/bodies.h"
#include "server/collections/state.h"
#include "server/limits.h"
#include "server/rpc/call.h"

// What is asked of one or two bodies, with no search.

namespace barrow {

// Makes operands with what `metric` compares, so with dense vectors only if it
// weighs them. All arguments must outlive the result, and `state` may be null.
OperandMaker OperandMakerFor(const Metric& metric, const State* state,
                             const Backend& backend, Job& job);

// Fills in all but `took_ms`. `state` is null if the request has no collection.
absl::Status MeasureDistance(const v1::DistanceRequest& request,
                             const State* state, const Backend& backend,
                             Job& job, v1::DistanceResponse& response);

absl::Status AnalyzeText(const std::string& text, const State& state,
                         const Limits& limits, v1::AnalyzeResponse& response);

}  // namespace barrow

#endif  // BARROW_SERVER_RPC_COMPARING_H_
