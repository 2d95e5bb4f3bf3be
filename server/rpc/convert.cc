#include "server/rpc/convert.h"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"

namespace barrow {
namespace {

constexpr size_t kSnippetBytes = 240;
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

v1::Accuracy AccuracyOf(Guarantee guarantee) {
  switch (guarantee) {
    case Guarantee::kExact:
      return v1::EXACT;
    case Guarantee::kLower:
      return v1::LOWER;
    case Guarantee::kUpper:
      return v1::UPPER;
    default:
      return v1::ESTIMATE;
  }
}

absl::StatusOr<NamedEstimator> EstimatorFrom(const std::string& name) {
  return ParseEstimator(name.empty() ? "exact" : name);
}

absl::StatusOr<size_t> KFrom(bool present, int k) {
  if (!present) return SearchGoal().k;
  if (k < 1) return Invalid("k is %d; it must be at least 1", k);
  return k;
}

v1::HybridParts PartsOf(const BlendParts& parts) {
  v1::HybridParts message;
  message.set_words(parts.words);
  if (parts.dense.has_value()) message.set_dense(*parts.dense);
  message.set_dense_weight(parts.dense_weight);
  return message;
}

void SetProgress(size_t done, size_t total, v1::Progress& progress) {
  progress.set_done(static_cast<int64_t>(done));
  progress.set_total(static_cast<int64_t>(total));
}

absl::StatusOr<double> MaxDistanceFrom(double distance) {
  if (!(distance >= 0))
    return Invalid("the maximum distance is %g; it must be 0 or more",
                   distance);
  return distance * (1 + kSumRounding);
}

void AddFlows(std::span<const ExplainedFlow> flows,
              google::protobuf::RepeatedPtrField<v1::Flow>& out) {
  for (const ExplainedFlow& flow : flows) {
    v1::Flow& message = *out.Add();
    if (const auto* word = std::get_if<std::string>(&flow.from))
      message.set_from_word(*word);
    if (const auto* position = std::get_if<int>(&flow.from))
      message.set_from_position(*position);
    if (const auto* word = std::get_if<std::string>(&flow.to))
      message.set_to_word(*word);
    if (const auto* position = std::get_if<int>(&flow.to))
      message.set_to_position(*position);
    message.set_mass(flow.mass);
    message.set_cost(flow.cost);
  }
}

void AddStrings(std::span<const std::string> strings,
                google::protobuf::RepeatedPtrField<std::string>& out) {
  out.Add(strings.begin(), strings.end());
}

std::string SnippetOf(const v1::Record& record, const std::string& text) {
  const auto start = [](const std::string& whole) {
    return Utf8Prefix(absl::StripAsciiWhitespace(whole), 4 * kSnippetBytes);
  };
  std::string snippet = absl::StrCat(
      start(record.title()), record.title().empty() || text.empty() ? "" : ": ",
      start(text));
  if (snippet.empty()) {
    for (const std::string& term : record.terms().values()) {
      if (snippet.size() < kSnippetBytes)
        absl::StrAppend(&snippet, start(term), " ");
    }
  }
  std::ranges::replace_if(snippet, absl::ascii_isspace, ' ');
  absl::RemoveExtraAsciiWhitespace(&snippet);
  return std::string(Utf8Prefix(snippet, kSnippetBytes));
}

}  // namespace barrow
