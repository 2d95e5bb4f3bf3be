#ifndef BARROW_SERVER_RPC_COMPARING_H_
#define BARROW_SERVER_RPC_COMPARING_H_

#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "barrow/v1/search_service.pb.h"
#include "base/job.h"
#include "index/scoring/metrics/metric.h"
#include "server/collections/operand_maker.h"
#include "server/collections/state.h"
#include "server/limits.h"
#include "server/rpc/call.h"

// What is asked of one or two bodies, with no search.

namespace barrow {

// Makes operands with what `metric` compares, so with dense vectors only if it
// weighs them. All arguments must outlive the result, and `state` may be null.
OperandMaker OperandMakerFor(const Metric& metric, const State* state,
                             const Backend& backend, Job& job);

// Loads the collection's model if `query` needs it, and returns the wait in
// milliseconds. A first use may even download it, so call this before a job
// takes a slot and its deadline begins.
absl::StatusOr<double> LoadModelAhead(const v1::Query& query,
                                      const v1::Metric& asked,
                                      const State* state,
                                      const Backend& backend);

// Fills in all but `took_ms`. `state` is null if the request has no collection.
absl::Status MeasureDistance(const v1::DistanceRequest& request,
                             const State* state, const Backend& backend,
                             Job& job, v1::DistanceResponse& response);

absl::Status AnalyzeText(const std::string& text, const State& state,
                         const Limits& limits, v1::AnalyzeResponse& response);

}  // namespace barrow

#endif  // BARROW_SERVER_RPC_COMPARING_H_
