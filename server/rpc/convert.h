#ifndef BARROW_SERVER_RPC_CONVERT_H_
#define BARROW_SERVER_RPC_CONVERT_H_

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "barrow/v1/query.pb.h"
#include "index/scoring/estimators/registry.h"
#include "index/search/filter.h"
#include "server/collections/draft.h"

// Between the API's messages and the library's types.

namespace barrow {

using Flows = google::protobuf::RepeatedPtrField<v1::Flow>;

absl::StatusOr<Metric> MetricFrom(const v1::Metric& message, bool free,
                                  double p = 1);
v1::Accuracy AccuracyOf(Guarantee guarantee);
// An empty name means the exact distance.
absl::StatusOr<NamedEstimator> EstimatorFrom(const std::string& name);
absl::StatusOr<size_t> KFrom(bool present, int k);
void SetProgress(size_t done, size_t total, v1::Progress& progress);

// Parses the message's optional `filter` field.
absl::StatusOr<std::optional<Filter>> FilterFrom(bool present,
                                                 const std::string& text,
                                                 const Limits& limits);

// Widened by the rounding of a sum, so that a hit at that distance counts.
absl::StatusOr<double> MaxDistanceFrom(double distance);

// Fails if no point is left. `state` may be null if there is no collection.
absl::StatusOr<Side> SideFrom(const v1::Query& query, const State* state,
                              const Limits& limits, Strangers& strangers);
// The document that `query` is like, if it is such a query.
std::optional<Candidate> LikedDocument(const v1::Query& query,
                                       const Snapshot& snapshot);

// `from` is the side that `query` was made of.
void AddFlows(Plan plan, const Query& query, const Side& from, const Side& to,
              Flows& flows);

std::string SnippetOf(const v1::Record& record);

}  // namespace barrow

#endif  // BARROW_SERVER_RPC_CONVERT_H_
