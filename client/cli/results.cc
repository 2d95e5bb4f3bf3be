#include "client/cli/results.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/text.h"
#include "client/cli/terminal.h"

namespace barrow {
namespace {

// By default no name is longer, so a message shows it whole.
constexpr size_t kQuotedNameBytes = 255;
// These keep a list of words to one line, and a hit's flows to half a screen.
constexpr int kListedWords = 5;
constexpr size_t kListedWordBytes = 32;
constexpr int kFlowsInTable = 15;
constexpr int kFlowIndent = 6;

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

std::string SourceText(const v1::Flow& flow) {
  if (flow.has_from_word()) return flow.from_word();
  if (flow.has_from_position()) return absl::StrCat("#", flow.from_position());
  return "(created)";
}

std::string TargetText(const v1::Flow& flow) {
  if (flow.has_to_word()) return flow.to_word();
  if (flow.has_to_position()) return absl::StrCat("#", flow.to_position());
  return "(destroyed)";
}

bool IsCreatedForFree(const v1::Flow& flow) {
  return flow.source_case() == v1::Flow::SOURCE_NOT_SET && flow.cost() == 0;
}

}  // namespace

absl::Status StatusOf(const v1::Failure& failure) {
  return {static_cast<absl::StatusCode>(failure.code()), failure.message()};
}

std::string ChoiceName(const std::string& enum_name) {
  return absl::AsciiStrToLower(enum_name);
}

std::string QuotedName(const std::string& collection) {
  return Quoted(collection, kQuotedNameBytes);
}

std::string QuotedList(const Strings& words) {
  std::string list;
  for (int k = 0; k < std::min(words.size(), kListedWords); ++k) {
    if (k > 0) list += ", ";
    list += Quoted(words[k], kListedWordBytes);
  }
  if (words.size() > kListedWords) list += " and more";
  return list;
}

double RoundedMs(double ms) {
  constexpr double kStepsInMs = 1e4;
  return std::round(ms * kStepsInMs) / kStepsInMs;
}

void AddWarnings(const Strings& warnings, JsonObject& json) {
  if (!warnings.empty()) json.Raw("warnings", JsonArray(warnings, JsonString));
}

void WarnOfUnknownTerms(const Strings& terms) {
  if (terms.empty()) return;
  PrintWarning("dropped unknown terms: " + QuotedList(terms));
}

std::string FlowsJson(const Flows& flows) {
  return JsonArray(flows, [](const v1::Flow& flow) {
    return JsonObject()
        .Raw("from", SourceJson(flow))
        .Raw("to", TargetJson(flow))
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
    // It says nothing about the match.
    if (IsCreatedForFree(flow)) continue;
    ++count;
    if (count > kFlowsInTable) continue;
    table.Add({SourceText(flow), TargetText(flow),
               absl::StrFormat("%.4f", flow.mass()),
               absl::StrFormat("%.4f", flow.cost())});
  }
  table.Print(kFlowIndent);
  if (count > kFlowsInTable) {
    PrintLine(absl::StrFormat("%*sand %d lighter flows; --json lists all",
                              kFlowIndent, "", count - kFlowsInTable));
  }
}

std::string PartsJson(const v1::HybridParts& parts) {
  JsonObject json;
  json.Number("words", parts.words());
  if (parts.has_dense()) json.Number("dense", parts.dense());
  return json.Number("dense_weight", parts.dense_weight()).str();
}

void PrintParts(const v1::HybridParts& parts) {
  const double weight = parts.dense_weight();
  std::string line =
      absl::StrFormat("%*sdistance = %g × %.4f (words)", kFlowIndent, "",
                      1 - weight, parts.words());
  if (parts.has_dense())
    absl::StrAppendFormat(&line, " + %g × %.4f (dense)", weight, parts.dense());
  PrintLine(line);
}

}  // namespace barrow
