#include "server/rpc/convert.h"

#include <algorithm>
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

}  // namespace

absl::StatusOr<MetricSpec> MetricFrom(const v1::Metric& message) {
  if (!v1::Metric::Kind_IsValid(message.kind()))
    return Invalid("unknown metric %d; use w1, gkr or cover", message.kind());
  MetricSpec spec;
  // A metric's name is its value in the API, in lower case.
  if (message.kind() != v1::Metric::KIND_UNSPECIFIED)
    spec.name = absl::AsciiStrToLower(v1::Metric::Kind_Name(message.kind()));
  if (message.has_destroy()) spec.destroy = message.destroy();
  if (message.has_create()) spec.create = message.create();
  return spec;
}

absl::StatusOr<SearchOptions> SearchOptionsFrom(
    const v1::SearchOptions& message, const stored::Head& head,
    const Limits& limits) {
  SearchOptions options;
  ASSIGN_OR_RETURN(options.goal.k, KFrom(message.has_k(), message.k()));
  if (message.has_max_distance()) {
    ASSIGN_OR_RETURN(options.goal.max_distance,
                     MaxDistanceFrom(message.max_distance()));
  }
  ASSIGN_OR_RETURN(options.metric, MetricFrom(message.metric()));
  ASSIGN_OR_RETURN(options.filter, FilterFrom(message, limits));
  if (message.has_ids())
    options.ids.emplace(message.ids().values().begin(),
                        message.ids().values().end());
  if (!v1::SearchOptions::Mode_IsValid(message.mode()))
    return Invalid("unknown mode %d; use exact or fast", message.mode());
  options.fast = message.mode() == v1::SearchOptions::FAST;
  options.cascade = message.cascade();
  const auto tuned = head.tuned().find(static_cast<int>(options.goal.k));
  if (tuned != head.tuned().end()) options.tuned_cascade = tuned->second;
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

std::string SnippetOf(const v1::Record& record) {
  const auto start = [](const std::string& text) {
    return Utf8Prefix(absl::StripAsciiWhitespace(text), 4 * kSnippetBytes);
  };
  std::string snippet =
      absl::StrCat(start(record.title()),
                   record.title().empty() || record.text().empty() ? "" : ": ",
                   start(record.text()));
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
