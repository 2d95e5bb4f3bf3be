#include "server/rpc/request_fields.h"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "absl/strings/ascii.h"
#include "base/status.h"

namespace barrow {
namespace {

// Relative. Far below the accuracy of a distance.
constexpr double kSumRounding = 1e-13;

// The options that shape the list of hits.
absl::Status TakeListOptions(const v1::SearchOptions& message,
                             SearchOptions& options) {
  if (message.offset() < 0)
    return Invalid("the offset is %d; it must be 0 or more", message.offset());
  if (message.context() < 0)
    return Invalid("the context is %d; it must be 0 or more",
                   message.context());
  if (message.has_group_by() && message.group_by().empty())
    return Invalid("the field to group by is empty; name a field, or id");
  options.offset = message.offset();
  if (message.has_group_by()) options.group_by = message.group_by();
  if (message.has_min_score()) options.min_score = message.min_score();
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<MetricSpec> MetricFrom(const v1::Metric& message,
                                      const State* state) {
  if (!v1::Metric::Kind_IsValid(message.kind()))
    return Invalid("unknown metric %d; use w1, gkr, cover or hybrid",
                   message.kind());
  MetricSpec spec;
  v1::Metric::Kind kind = message.kind();
  if (kind == v1::Metric::KIND_UNSPECIFIED)
    kind = state != nullptr ? state->schema->default_metric() : v1::Metric::W1;
  // A metric's name is its value in the API, in lower case.
  spec.name = absl::AsciiStrToLower(v1::Metric::Kind_Name(kind));
  if (message.has_destroy()) spec.destroy = message.destroy();
  if (message.has_create()) spec.create = message.create();
  if (message.has_dense_weight()) spec.dense_weight = message.dense_weight();
  return spec;
}

absl::StatusOr<SearchOptions> SearchOptionsFrom(
    const v1::SearchOptions& message, const State& state,
    const Limits& limits) {
  SearchOptions options;
  ASSIGN_OR_RETURN(options.goal.k, KFrom(message.has_k(), message.k()));
  if (message.has_max_distance()) {
    ASSIGN_OR_RETURN(options.goal.max_distance,
                     MaxDistanceFrom(message.max_distance()));
  }
  ASSIGN_OR_RETURN(options.metric, MetricFrom(message.metric(), &state));
  ASSIGN_OR_RETURN(options.filter, FilterFrom(message, state, limits));
  if (message.has_ids())
    options.ids.emplace(message.ids().values().begin(),
                        message.ids().values().end());
  if (!v1::SearchOptions::Mode_IsValid(message.mode()))
    return Invalid("unknown mode %d; use exact or fast", message.mode());
  options.fast = message.mode() == v1::SearchOptions::FAST;
  options.cascade = message.cascade();
  RETURN_IF_ERROR(TakeListOptions(message, options));
  const auto& cascades = state.head.tuned();
  const size_t wanted =
      std::min<size_t>(options.goal.k + options.offset, INT32_MAX);
  const auto tuned = cascades.find(static_cast<int>(wanted));
  if (tuned != cascades.end()) options.tuned_cascade = tuned->second;
  options.explain = message.explain();
  return options;
}

absl::StatusOr<NamedEstimator> EstimatorFrom(const std::string& name) {
  return ParseEstimator(name.empty() ? "exact" : name);
}

absl::StatusOr<size_t> KFrom(bool present, int k) {
  if (!present) return SearchGoal().k;
  if (k < 1) return Invalid("k is %d; it must be at least 1", k);
  return k;
}

absl::StatusOr<double> MaxDistanceFrom(double distance) {
  if (!(distance >= 0))
    return Invalid("the maximum distance is %g; it must be 0 or more",
                   distance);
  return distance * (1 + kSumRounding);
}

}  // namespace barrow
