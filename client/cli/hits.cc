#include "client/cli/hits.h"

#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "base/text.h"
#include "client/cli/hit_text.h"
#include "client/cli/results.h"
#include "client/cli/terminal.h"
#include "client/cli/text_table.h"
#include "client/formats/json_writer.h"

namespace barrow {
namespace {

// Empty if the hit lacks the field.
std::string FieldText(const v1::Hit& hit, const std::string& name) {
  const auto field = hit.fields().find(name);
  if (field == hit.fields().end()) return "";
  const v1::Value& value = field->second;
  return value.has_string_value() ? value.string_value() : JsonOf(value);
}

// Such as "setup.html#linux" or "manual.pdf, page 4".
std::string CitationOf(const v1::Hit& hit) {
  std::string citation = hit.id();
  const v1::Passage& passage = hit.passage();
  if (!passage.anchor().empty())
    absl::StrAppend(&citation, "#", passage.anchor());
  if (passage.page() > 0) absl::StrAppend(&citation, ", page ", passage.page());
  return citation;
}

// The headings above the hit, or else its record's title.
std::string HeadingsOf(const v1::Hit& hit) {
  const Strings& headings = hit.passage().headings();
  return headings.empty() ? FieldText(hit, "title")
                          : absl::StrJoin(headings, " › ");
}

void PrintExplanation(const v1::Hit& hit) {
  if (hit.has_parts()) PrintParts(hit.parts());
  PrintFlows(hit.flows());
}

}  // namespace

v1::Metric::Kind MetricKindIn(const v1::Collection& collection,
                              const v1::Metric& metric) {
  if (metric.kind() != v1::Metric::KIND_UNSPECIFIED) return metric.kind();
  // A server of release 1 names no default.
  const v1::Metric::Kind kind = collection.settings().default_metric();
  return kind == v1::Metric::KIND_UNSPECIFIED ? v1::Metric::W1 : kind;
}

bool ModelReadsQueries(const v1::Collection& collection,
                       const v1::Metric& metric) {
  if (collection.settings().model().empty()) return false;
  if (MetricKindIn(collection, metric) != v1::Metric::HYBRID) return false;
  return !metric.has_dense_weight() || metric.dense_weight() > 0;
}

HitPrinter::HitPrinter(const v1::Collection& collection,
                       v1::SearchOptions options)
    : options_(std::move(options)),
      has_passages_(collection.settings().passages() > 0),
      is_hybrid_(MetricKindIn(collection, options_.metric()) ==
                 v1::Metric::HYBRID) {}

v1::SearchOptions HitPrinter::OptionsToSend() const {
  v1::SearchOptions options = options_;
  options.set_snippets(!has_passages_);
  if (as_list()) options.add_fields("title");
  if (as_list() && !has_passages_) options.add_fields("text");
  return options;
}

std::string HitPrinter::FieldCell(const v1::Hit& hit,
                                  const std::string& name) const {
  if (name != "*") return FieldText(hit, name);
  auto fields = hit.fields();
  if (as_list()) {
    fields.erase("title");
    fields.erase("text");
  }
  return JsonObject().Fields(fields).str();
}

void HitPrinter::PrintTable(const v1::SearchResponse& response) const {
  Table table;
  std::vector<std::string> header = {"#", is_hybrid_ ? "score" : "distance",
                                     "id"};
  header.insert(header.end(), options_.fields().begin(),
                options_.fields().end());
  header.emplace_back("text");
  table.Add(header);
  int64_t rank = options_.offset();
  for (const v1::Hit& hit : response.hits()) {
    ++rank;
    const double value = is_hybrid_ ? hit.score() : hit.distance();
    std::vector<std::string> row = {absl::StrCat(rank),
                                    absl::StrFormat("%.6f", value), hit.id()};
    for (const std::string& name : options_.fields()) {
      row.push_back(FieldCell(hit, name));
    }
    row.push_back(hit.snippet());
    table.Add(row);
  }
  const std::vector<std::string> lines = table.Lines();
  PrintLine(lines.front());
  for (int k = 0; k < response.hits_size(); ++k) {
    PrintLine(lines[k + 1]);
    PrintExplanation(response.hits(k));
  }
}

void HitPrinter::PrintListItem(int64_t rank, const v1::Hit& hit) const {
  const std::string measure =
      hit.has_score() ? absl::StrFormat("score %.3f", hit.score())
                      : absl::StrFormat("distance %.6f", hit.distance());
  PrintLine(absl::StrCat(rank, ". ",
                         Styled(Style::kStrong, Printable(CitationOf(hit))),
                         "  ", Styled(Style::kFaint, measure)));
  if (const std::string headings = HeadingsOf(hit); !headings.empty())
    PrintLine("   " + Printable(headings));
  for (const std::string& name : options_.fields())
    PrintLine(Printable(absl::StrCat("   ", name, ": ", FieldCell(hit, name))));
  if (hit.has_passage()) {
    PrintPassage(hit);
  } else {
    const std::string text = FieldText(hit, "text");
    PrintExcerpt(hit, text.empty() ? hit.snippet() : text);
  }
  PrintExplanation(hit);
  PrintLine("");
}

void HitPrinter::Print(const v1::SearchResponse& response) const {
  if (as_list()) {
    int64_t rank = options_.offset();
    for (const v1::Hit& hit : response.hits()) PrintListItem(++rank, hit);
  } else if (!response.hits().empty()) {
    PrintTable(response);
  }
  PrintLine(absl::StrFormat(
      "%d of %s, %s, in %.1f ms", response.hits_size(),
      Counted(response.candidates(), has_passages_ ? "passage" : "document"),
      response.certified() ? "certified exact" : "not certified",
      response.took_ms()));
}

}  // namespace barrow
