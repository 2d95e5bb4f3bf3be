#include "client/cli/hits.h"

#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/text.h"
#include "client/cli/results.h"
#include "client/cli/terminal.h"
#include "client/formats/json_writer.h"

namespace barrow {
namespace {

std::string HitJson(const v1::SearchOptions& options, const v1::Hit& hit) {
  JsonObject json;
  json.Text("id", hit.id()).Number("distance", hit.distance());
  if (!options.fields().empty()) {
    json.Raw("fields", JsonObject().Fields(hit.fields()).str());
  }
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

std::string FieldCell(const v1::Hit& hit, const std::string& name) {
  if (name == "*") return JsonObject().Fields(hit.fields()).str();
  const auto field = hit.fields().find(name);
  if (field == hit.fields().end()) return "";
  const v1::Value& value = field->second;
  return value.has_string_value() ? value.string_value() : JsonOf(value);
}

Table HitsTable(const v1::SearchOptions& options,
                const v1::SearchResponse& response) {
  Table table;
  std::vector<std::string> header = {"#", "distance", "id"};
  header.insert(header.end(), options.fields().begin(), options.fields().end());
  header.emplace_back("text");
  table.Add(header);
  int rank = 0;
  for (const v1::Hit& hit : response.hits()) {
    ++rank;
    std::vector<std::string> row = {
        absl::StrCat(rank), absl::StrFormat("%.6f", hit.distance()), hit.id()};
    for (const std::string& name : options.fields()) {
      row.push_back(FieldCell(hit, name));
    }
    row.push_back(hit.snippet());
    table.Add(row);
  }
  return table;
}

}  // namespace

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
      .Raw("stages", JsonArray(response.stages(), StageJson));
  AddWarnings(response.warnings(), json);
  return json.str();
}

void PrintHits(const v1::SearchOptions& options,
               const v1::SearchResponse& response) {
  if (!response.hits().empty()) {
    const std::vector<std::string> lines = HitsTable(options, response).Lines();
    PrintLine(lines.front());
    for (int k = 0; k < response.hits_size(); ++k) {
      PrintLine(lines[k + 1]);
      PrintFlows(response.hits(k).flows());
    }
  }
  PrintLine(absl::StrFormat(
      "%d of %s, %s, in %.1f ms", response.hits_size(),
      Counted(response.candidates(), "document"),
      response.certified() ? "certified exact" : "not certified",
      response.took_ms()));
}

}  // namespace barrow
