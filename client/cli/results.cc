#include "client/cli/results.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/text.h"
#include "client/cli/terminal.h"
#include "client/formats/json_writer.h"

namespace barrow {
namespace {

using Flows = google::protobuf::RepeatedPtrField<v1::Flow>;

constexpr int kListedWords = 5;
constexpr int kFlowsInTable = 15;
constexpr int kFlowIndent = 6;

std::string Lower(const std::string& name) {
  return absl::AsciiStrToLower(name);
}
double Rounded(double ms) { return std::round(ms * 1e4) / 1e4; }

std::string FlowsJson(const Flows& flows) {
  return JsonArray(flows, [](const v1::Flow& flow) {
    const std::string from = flow.has_from_word() ? JsonString(flow.from_word())
                             : flow.has_from_position()
                                 ? absl::StrCat(flow.from_position())
                                 : "null";
    const std::string to = flow.has_to_word() ? JsonString(flow.to_word())
                           : flow.has_to_position()
                               ? absl::StrCat(flow.to_position())
                               : "null";
    return JsonObject()
        .Raw("from", from)
        .Raw("to", to)
        .Number("mass", flow.mass())
        .Number("cost", flow.cost())
        .str();
  });
}

void PrintFlows(const Flows& flows) {
  if (flows.empty()) return;
  Table table;
  table.Add({"from", "to", "mass", "cost"});
  int count = 0;
  for (const v1::Flow& flow : flows) {
    // What is created for free says nothing about the match.
    if ((flow.source_case() == v1::Flow::SOURCE_NOT_SET && flow.cost() == 0) ||
        ++count > kFlowsInTable)
      continue;
    table.Add({flow.has_from_word() ? flow.from_word()
               : flow.has_from_position()
                   ? absl::StrCat("#", flow.from_position())
                   : "(created)",
               flow.has_to_word()       ? flow.to_word()
               : flow.has_to_position() ? absl::StrCat("#", flow.to_position())
                                        : "(destroyed)",
               absl::StrFormat("%.4f", flow.mass()),
               absl::StrFormat("%.4f", flow.cost())});
  }
  std::ranges::for_each(table.Lines(kFlowIndent), PrintLine);
  if (count > kFlowsInTable)
    PrintLine(absl::StrFormat("%*sand %d lighter flows; --json lists all",
                              kFlowIndent, "", count - kFlowsInTable));
}

// Each field of `info` with its JSON value.
std::vector<std::pair<std::string, std::string>> Facts(
    const v1::Collection& collection) {
  const v1::Settings& settings = collection.settings();
  JsonObject tuned;
  for (const auto& [k, cascade] :
       std::map(collection.tuned().begin(), collection.tuned().end()))
    tuned.Text(absl::StrCat(k), cascade);
  const auto& stop_words = settings.stop_words().words();
  return {
      {"name", JsonString(collection.name())},
      {"documents", absl::StrCat(collection.documents())},
      {"dimension", absl::StrCat(collection.dimension())},
      {"generation", absl::StrCat(collection.generation())},
      {"kind",
       JsonString(collection.kind() == v1::Collection::KIND_UNSPECIFIED
                      ? "undecided"
                      : Lower(v1::Collection::Kind_Name(collection.kind())))},
      {"embeddings", absl::StrCat(collection.embeddings())},
      {"weights",
       JsonString(Lower(v1::Settings::Weighting_Name(settings.weights())))},
      {"norm", JsonString(Lower(v1::Settings::Norm_Name(settings.norm())))},
      {"unknown",
       JsonString(Lower(v1::Settings::Unknown_Name(settings.unknown())))},
      {"language", JsonString(settings.language())},
      {"stopwords", !settings.has_stop_words() ? R"("default")"
                    : stop_words.empty()       ? R"("none")"
                                         : JsonArray(stop_words, JsonString)},
      {"seed", absl::StrCat(settings.seed())},
      {"auto_rebuild", settings.auto_rebuild() ? R"("on")" : R"("off")"},
      {"analyzer_version", absl::StrCat(collection.analyzer_version())},
      {"terms", absl::StrCat(collection.terms())},
      {"mean_points", absl::StrFormat("%.1f", collection.mean_points())},
      {"segments", absl::StrCat(collection.segments())},
      {"disk_bytes", absl::StrCat(collection.disk_bytes())},
      {"position", JsonString(collection.position())},
      {"tuned", tuned.str()}};
}

}  // namespace

absl::Status StatusOf(const v1::Failure& failure) {
  return {static_cast<absl::StatusCode>(failure.code()), failure.message()};
}

std::string QuotedList(
    const google::protobuf::RepeatedPtrField<std::string>& words) {
  std::string list;
  for (int k = 0; k < std::min(words.size(), kListedWords); ++k)
    absl::StrAppend(&list, k > 0 ? ", " : "", Quoted(words[k], 32));
  return words.size() > kListedWords ? list + " and more" : list;
}

std::string JsonOf(const v1::Collection& collection) {
  JsonObject json;
  for (const auto& [name, value] : Facts(collection)) json.Raw(name, value);
  return json.str();
}

void PrintCollection(const v1::Collection& collection) {
  Table table;
  for (const auto& [name, value] : Facts(collection))
    table.Add(
        {name, value[0] == '"' ? value.substr(1, value.size() - 2) : value});
  table.Print();
}

std::string JsonOf(const std::string& query, const v1::SearchOptions& options,
                   const v1::SearchResponse& response) {
  const std::string hits = JsonArray(response.hits(), [&](const v1::Hit& hit) {
    JsonObject json;
    json.Text("id", hit.id()).Number("distance", hit.distance());
    if (!options.fields().empty())
      json.Raw("fields", JsonObject().Fields(hit.fields()).str());
    if (options.explain()) json.Raw("flows", FlowsJson(hit.flows()));
    return json.str();
  });
  const std::string stages =
      JsonArray(response.stages(), [](const v1::Stage& stage) {
        return JsonObject()
            .Text("name", stage.name())
            .Integer("kept", stage.kept())
            .Number("ms", Rounded(stage.ms()))
            .str();
      });
  return JsonObject()
      .Text("query", query)
      .Raw("hits", hits)
      .Bool("certified", response.certified())
      .Text("distances", Lower(v1::Accuracy_Name(response.distances())))
      .Integer("generation", response.generation())
      .Raw("unknown_terms", JsonArray(response.unknown_terms(), JsonString))
      .Number("took_ms", Rounded(response.took_ms()))
      .Raw("stages", stages)
      .str();
}

void PrintHits(const v1::SearchOptions& options,
               const v1::SearchResponse& response) {
  Table table;
  std::vector<std::string> row = {"#", "distance", "id"};
  row.insert(row.end(), options.fields().begin(), options.fields().end());
  row.emplace_back("text");
  table.Add(row);
  for (int rank = 0; rank < response.hits_size(); ++rank) {
    const v1::Hit& hit = response.hits(rank);
    row = {absl::StrCat(rank + 1), absl::StrFormat("%.6f", hit.distance()),
           hit.id()};
    for (const std::string& name : options.fields()) {
      const auto field = hit.fields().find(name);
      row.push_back(name == "*" ? JsonObject().Fields(hit.fields()).str()
                    : field == hit.fields().end() ? ""
                    : field->second.has_string_value()
                        ? field->second.string_value()
                        : JsonOf(field->second));
    }
    row.push_back(hit.snippet());
    table.Add(row);
  }
  const std::vector<std::string> lines = table.Lines();
  for (int line = 0; !response.hits().empty() && line < std::ssize(lines);
       ++line) {
    PrintLine(lines[line]);
    if (line > 0) PrintFlows(response.hits(line - 1).flows());
  }
  PrintLine(absl::StrFormat(
      "%d of %s, %s, in %.1f ms", response.hits_size(),
      Counted(response.candidates(), "document"),
      response.certified() ? "certified exact" : "not certified",
      response.took_ms()));
}

std::string JsonOf(const v1::DistanceResponse& response, bool explain) {
  JsonObject json;
  json.Number("distance", response.distance())
      .Number("took_ms", Rounded(response.took_ms()))
      .Text("distances", Lower(v1::Accuracy_Name(response.accuracy())))
      .Raw("unknown_terms", JsonArray(response.unknown_terms(), JsonString));
  if (explain) json.Raw("flows", FlowsJson(response.flows()));
  return json.str();
}

void PrintDistance(const v1::DistanceResponse& response) {
  PrintLine(absl::StrFormat("%.6f", response.distance()));
  PrintFlows(response.flows());
}

}  // namespace barrow
