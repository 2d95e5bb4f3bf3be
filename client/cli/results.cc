#include "client/cli/results.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/text.h"
#include "client/cli/terminal.h"
#include "client/cli/text_table.h"
#include "client/formats/load_report.h"

namespace barrow {
namespace {

// By default no name is longer, so a message shows it whole.
constexpr size_t kQuotedNameBytes = 255;
// This keeps a hit's flows to half a screen.
constexpr int kFlowsInTable = 15;
constexpr int kFlowIndent = 6;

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

std::string QuotedName(const std::string& collection) {
  return Quoted(collection, kQuotedNameBytes);
}

void WarnOfUnknownTerms(const Strings& terms) {
  if (terms.empty()) return;
  PrintWarning("dropped unknown terms: " + QuotedList(terms));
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
