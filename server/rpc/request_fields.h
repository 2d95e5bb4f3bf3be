#ifndef BARROW_SERVER_RPC_REQUEST_FIELDS_H_
#define BARROW_SERVER_RPC_REQUEST_FIELDS_H_

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "barrow/v1/query.pb.h"
#include "base/status.h"
#include "index/search/searcher.h"
#include "server/collections/filtering.h"
#include "server/collections/state.h"
#include "server/limits.h"

// Turns the fields of requests into the library's types. A request that fails
// here is INVALID_ARGUMENT.

namespace barrow {

// An unset kind is the collection's default. `state` is null if there is none.
absl::StatusOr<MetricSpec> MetricFrom(const v1::Metric& message,
                                      const State* state);
// An empty name means the exact distance.
absl::StatusOr<NamedEstimator> EstimatorFrom(const std::string& name);
absl::StatusOr<size_t> KFrom(bool present, int k);
// Widened by the rounding of a sum, so that a hit at that distance counts.
absl::StatusOr<double> MaxDistanceFrom(double distance);

// Parses the optional field `filter` of any message that has one.
template <typename Message>
absl::StatusOr<std::optional<Filter>> FilterFrom(const Message& message,
                                                 const Limits& limits) {
  if (!message.has_filter()) return std::nullopt;
  return Filter::Parse(
      message.filter(),
      {limits.filter_depth, limits.filter_clauses, limits.filter_values});
}

// The same, bound to `state`.
template <typename Message>
absl::StatusOr<std::optional<Filter>> FilterFrom(const Message& message,
                                                 const State& state,
                                                 const Limits& limits) {
  ASSIGN_OR_RETURN(std::optional<Filter> filter, FilterFrom(message, limits));
  if (filter.has_value()) RETURN_IF_ERROR(BindFilter(state, *filter));
  return filter;
}

absl::StatusOr<SearchOptions> SearchOptionsFrom(
    const v1::SearchOptions& message, const State& state, const Limits& limits);

}  // namespace barrow

#endif  // BARROW_SERVER_RPC_REQUEST_FIELDS_H_
