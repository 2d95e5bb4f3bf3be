#include "server/rpc/convert.h"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/status.h"
#include "base/text.h"
#include "index/search/result.h"
#include "index/transport/plan_cost.h"

namespace barrow {
namespace {

constexpr double kDefaultCoverPrice = 1.2;
constexpr size_t kUnknownExamples = 5;
constexpr size_t kSnippetBytes = 240;

absl::StatusOr<Side> SideOfRecord(const v1::Record& record, const State* state,
                                  const Limits& limits, Strangers& strangers) {
  ASSIGN_OR_RETURN(Draft draft, MakeDraft(record, state, limits));
  ASSIGN_OR_RETURN(Side side, MakeSide(std::move(draft), state, strangers));
  if (!side.measure.counts.empty()) return side;
  if (side.unknown.empty())
    return Invalid("it is empty, or has only stop words");
  const auto examples =
      std::span(side.unknown)
          .first(std::min(side.unknown.size(), kUnknownExamples));
  return Invalid("it has only unknown terms: %s%s",
                 absl::StrJoin(examples, ", ",
                               [](std::string* out, const std::string& word) {
                                 *out += Quoted(word, 24);
                               }),
                 examples.size() < side.unknown.size() ? " and more" : "");
}

}  // namespace

absl::StatusOr<Metric> MetricFrom(const v1::Metric& message, bool free,
                                  double p) {
  Metric metric{
      .destroy = message.destroy(), .create = message.create(), .p = p};
  switch (message.kind()) {
    case v1::Metric::KIND_UNSPECIFIED:
    case v1::Metric::W1:
      if (message.has_destroy() || message.has_create())
        return Invalid("the metric w1 takes no prices; choose gkr or cover");
      break;
    case v1::Metric::GKR:
      if (!message.has_destroy() || !message.has_create())
        return Invalid(
            "the metric gkr needs both prices, --destroy and --create");
      metric.kind = Metric::kGkr;
      break;
    case v1::Metric::COVER:
      if (message.create() != 0)
        return Invalid(
            "in the metric cover, creating is free; choose gkr to set "
            "--create");
      if (free)
        return Invalid(
            "the metric cover needs terms for its BM25 masses; for free "
            "vectors choose gkr with --create 0");
      metric.kind = Metric::kCover;
      if (!message.has_destroy()) metric.destroy = kDefaultCoverPrice;
      break;
    default:
      return Invalid("unknown metric %d; use w1, gkr or cover", message.kind());
  }
  RETURN_IF_ERROR(metric.Validate());
  return metric;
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

absl::StatusOr<std::optional<Filter>> FilterFrom(bool present,
                                                 const std::string& text,
                                                 const Limits& limits) {
  if (!present) return std::nullopt;
  ASSIGN_OR_RETURN(Filter filter, Filter::Parse(text, {limits.filter_depth,
                                                       limits.filter_clauses,
                                                       limits.filter_values}));
  return std::optional(std::move(filter));
}

absl::StatusOr<double> MaxDistanceFrom(double distance) {
  if (!(distance >= 0))
    return Invalid("the maximum distance is %g; it must be 0 or more",
                   distance);
  return distance * (1 + 1e-13);
}

absl::StatusOr<Side> SideFrom(const v1::Query& query, const State* state,
                              const Limits& limits, Strangers& strangers) {
  v1::Record own;
  if (query.has_like()) {
    if (state == nullptr) return Invalid("\"like\" needs a collection");
    if (!state->snapshot.Find(query.like()).has_value())
      return Error(absl::StatusCode::kNotFound, "there is no document %s",
                   Quoted(query.like()));
    ASSIGN_OR_RETURN(own, state->store.GetRecord(query.like()));
  } else if (!query.has_record()) {
    own.set_text(query.text());
  }
  const v1::Record& record = query.has_record() ? query.record() : own;
  absl::StatusOr<Side> side = SideOfRecord(record, state, limits, strangers);
  if (side.ok()) return side;
  return Within(
      record.id().empty() ? "the query" : "the query " + Quoted(record.id()),
      side.status());
}

std::optional<Candidate> LikedDocument(const v1::Query& query,
                                       const Snapshot& snapshot) {
  return query.has_like() ? snapshot.Find(query.like()) : std::nullopt;
}

void AddFlows(Plan plan, const Query& query, const Side& from, const Side& to,
              Flows& flows) {
  std::ranges::stable_sort(plan, std::greater(), &Flow::mass);
  const Bag document = to.measure.bag();
  const bool free = from.words.empty();
  for (const Flow& flow : plan) {
    v1::Flow& out = *flows.Add();
    if (flow.from != Flow::kNowhere)
      free ? out.set_from_position(from.positions[flow.from])
           : out.set_from_word(from.words[flow.from]);
    if (flow.to != Flow::kNowhere)
      free ? out.set_to_position(to.positions[flow.to])
           : out.set_to_word(to.words[flow.to]);
    out.set_mass(flow.mass);
    out.set_cost(UnitCost(query, document, flow));
  }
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
