// The part of json_replies.h for searches and distances.

#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "client/formats/json_replies.h"

namespace barrow {
namespace {

// Without the digits that are only noise.
double RoundedMs(double ms) {
  constexpr double kStepsInMs = 1e4;
  return std::round(ms * kStepsInMs) / kStepsInMs;
}

std::string SourceJson(const v1::Flow& flow) {
  if (flow.has_from_word()) return JsonString(flow.from_word());
  if (flow.has_from_position()) return absl::StrCat(flow.from_position());
  return "null";
}

std::string TargetJson(const v1::Flow& flow) {
  if (flow.has_to_word()) return JsonString(flow.to_word());
  if (flow.has_to_position()) return absl::StrCat(flow.to_position());
  return "null";
}

std::string FlowsJson(
    const google::protobuf::RepeatedPtrField<v1::Flow>& flows) {
  return JsonArray(flows, [](const v1::Flow& flow) {
    return JsonObject()
        .Raw("from", SourceJson(flow))
        .Raw("to", TargetJson(flow))
        .Number("mass", flow.mass())
        .Number("cost", flow.cost())
        .str();
  });
}

std::string PartsJson(const v1::HybridParts& parts) {
  JsonObject json;
  json.Number("words", parts.words());
  if (parts.has_dense()) json.Number("dense", parts.dense());
  return json.Number("dense_weight", parts.dense_weight()).str();
}

std::string PassageJson(const v1::Passage& passage) {
  JsonObject json;
  json.Integer("index", passage.index())
      .Integer("start", passage.start())
      .Integer("end", passage.end())
      .Text("text", passage.text());
  if (!passage.headings().empty())
    json.Raw("headings", JsonArray(passage.headings(), JsonString));
  if (passage.page() > 0) json.Integer("page", passage.page());
  if (!passage.anchor().empty()) json.Text("anchor", passage.anchor());
  if (passage.has_before()) json.Text("before", passage.before());
  if (passage.has_after()) json.Text("after", passage.after());
  return json.str();
}

std::string HighlightJson(const v1::Highlight& highlight) {
  return JsonObject()
      .Integer("start", highlight.start())
      .Integer("end", highlight.end())
      .Text("query", highlight.query())
      .str();
}

std::string HitJson(const v1::SearchOptions& options, const v1::Hit& hit) {
  JsonObject json;
  json.Text("id", hit.id()).Number("distance", hit.distance());
  if (hit.has_score()) json.Number("score", hit.score());
  if (hit.has_passage()) json.Raw("passage", PassageJson(hit.passage()));
  if (options.highlight())
    json.Raw("highlights", JsonArray(hit.highlights(), HighlightJson));
  if (options.snippets()) json.Text("snippet", hit.snippet());
  if (!options.fields().empty()) {
    json.Raw("fields", JsonObject().Fields(hit.fields()).str());
  }
  if (hit.has_parts()) json.Raw("parts", PartsJson(hit.parts()));
  if (options.explain()) json.Raw("flows", FlowsJson(hit.flows()));
  return json.str();
}

std::string StageJson(const v1::Stage& stage) {
  return JsonObject()
      .Text("name", stage.name())
      .Integer("kept", stage.kept())
      .Number("ms", RoundedMs(stage.ms()))
      .str();
}

std::string TermJson(const v1::AnalyzeResponse::Term& term) {
  return JsonObject()
      .Text("term", term.term())
      .Text("word", term.word())
      .Raw("count", ShortestDigits(term.count()))
      .Number("weight", term.weight())
      .Bool("known", term.known())
      .str();
}

JsonObject PointJson(const v1::TuneResponse::Point& point) {
  JsonObject json;
  json.Text("cascade", point.cascade())
      .Number("recall", point.recall())
      .Number("ms", point.ms());
  return json;
}

}  // namespace

std::string ChoiceName(const std::string& enum_name) {
  return absl::AsciiStrToLower(enum_name);
}

void AddWarnings(const Strings& warnings, JsonObject& json) {
  if (!warnings.empty()) json.Raw("warnings", JsonArray(warnings, JsonString));
}

JsonObject WithCause(JsonObject json, const absl::Status& cause) {
  return json.Text("error", cause.message())
      .Text("code", absl::StatusCodeToString(cause.code()));
}

std::string HitsJson(const std::string& query, const v1::SearchOptions& options,
                     const v1::SearchResponse& response) {
  const std::string hits = JsonArray(response.hits(), [&](const v1::Hit& hit) {
    return HitJson(options, hit);
  });
  JsonObject json;
  json.Text("query", query)
      .Raw("hits", hits)
      .Bool("certified", response.certified())
      .Text("distances", ChoiceName(v1::Accuracy_Name(response.distances())))
      .Integer("generation", response.generation())
      .Raw("unknown_terms", JsonArray(response.unknown_terms(), JsonString))
      .Number("took_ms", RoundedMs(response.took_ms()))
      .Integer("candidates", response.candidates())
      .Raw("stages", JsonArray(response.stages(), StageJson));
  AddWarnings(response.warnings(), json);
  return json.str();
}

std::string FailedQueryJson(const std::string& query,
                            const absl::Status& cause) {
  return WithCause(JsonObject().Text("query", query), cause).str();
}

std::string DistanceJson(const v1::DistanceResponse& response, bool explain) {
  JsonObject json;
  json.Number("distance", response.distance())
      .Number("took_ms", RoundedMs(response.took_ms()))
      .Text("distances", ChoiceName(v1::Accuracy_Name(response.accuracy())))
      .Raw("unknown_terms", JsonArray(response.unknown_terms(), JsonString));
  if (response.has_parts()) json.Raw("parts", PartsJson(response.parts()));
  if (explain) json.Raw("flows", FlowsJson(response.flows()));
  AddWarnings(response.warnings(), json);
  return json.str();
}

std::string PairJson(const v1::FindDuplicatesResponse::Pair& pair) {
  JsonObject json;
  json.Text("a", pair.a()).Text("b", pair.b());
  json.Number("distance", pair.distance());
  if (pair.has_a_passage()) {
    json.Integer("a_passage", pair.a_passage());
    json.Integer("b_passage", pair.b_passage());
  }
  return json.str();
}

std::string ClusterJson(const v1::FindDuplicatesResponse::Cluster& cluster) {
  JsonObject json;
  json.Raw("ids", JsonArray(cluster.ids(), JsonString));
  if (!cluster.passages().empty())
    json.Raw("passages", JsonArray(cluster.passages(), JsonInteger));
  return json.str();
}

std::string AnalysisJson(const v1::AnalyzeResponse& response) {
  std::vector<std::string> terms;
  std::vector<std::string> unknown;
  for (const v1::AnalyzeResponse::Term& term : response.terms()) {
    terms.push_back(term.term());
    if (!term.known()) unknown.push_back(term.word());
  }
  return JsonObject()
      .Raw("terms", JsonArray(terms, JsonString))
      .Raw("unknown_terms", JsonArray(unknown, JsonString))
      .Raw("details", JsonArray(response.terms(), TermJson))
      .str();
}

JsonObject TuningJson(int k, const v1::TuneResponse& result) {
  const std::string frontier =
      JsonArray(result.frontier(),
                [](const auto& point) { return PointJson(point).str(); });
  return PointJson(result.best()).Integer("k", k).Raw("frontier", frontier);
}

}  // namespace barrow
