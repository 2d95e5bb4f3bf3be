#include "server/rpc/hit_details.h"

#include <string>
#include <vector>

#include "base/status.h"
#include "index/search/highlights.h"
#include "server/collections/metadata.h"
#include "server/collections/passage_text.h"
#include "server/rpc/reply_fields.h"

namespace barrow {
namespace {

void AddFields(const v1::Record& record,
               const google::protobuf::RepeatedPtrField<std::string>& names,
               Metadata& fields) {
  for (const std::string& name : names) {
    if (name == "*") {
      fields.insert(record.metadata().begin(), record.metadata().end());
    } else if (name == "title" && record.has_title()) {
      fields[name].set_string_value(record.title());
    } else if (name == "text" && record.has_text()) {
      fields[name].set_string_value(record.text());
    } else if (const v1::Value* value = FindField(record.metadata(), name)) {
      fields[name] = *value;
    }
  }
}

}  // namespace

bool HitDetails::NeedsRecord() const {
  return state_.schema->has_passages() || !options_.fields().empty() ||
         options_.snippets() || options_.explain() || options_.highlight();
}

const std::string& HitDetails::TextOf(const v1::Hit& hit) const {
  return hit.has_passage() ? hit.passage().text() : record_->text();
}

absl::Status HitDetails::Add(const Candidate& found, Job& job, v1::Hit& hit) {
  if (!NeedsRecord()) return absl::OkStatus();
  RETURN_IF_ERROR(job.Check());
  if (!record_.has_value() || record_->id() != hit.id()) {
    ASSIGN_OR_RETURN(record_, state_.store.GetRecord(hit.id()));
  }
  AddFields(*record_, options_.fields(), *hit.mutable_fields());
  if (state_.schema->has_passages()) {
    ASSIGN_OR_RETURN(
        *hit.mutable_passage(),
        DescribePassage(*record_, state_.snapshot, found, options_.context()));
  }
  if (options_.snippets()) hit.set_snippet(SnippetOf(*record_, TextOf(hit)));
  if (!options_.explain() && !options_.highlight()) return absl::OkStatus();
  return AddFromPlan(found, job, hit);
}

absl::Status HitDetails::AddFromPlan(const Candidate& found, Job& job,
                                     v1::Hit& hit) {
  ASSIGN_OR_RETURN(const Operand document,
                   operands_.OfDocument(*record_, found));
  ASSIGN_OR_RETURN(const PairDistance pair,
                   searcher_.Explain(query_, document, job));
  if (options_.explain()) {
    AddFlows(pair.flows, *hit.mutable_flows());
    if (pair.parts.has_value()) *hit.mutable_parts() = PartsOf(*pair.parts);
  }
  return options_.highlight() ? AddHighlights(pair, hit) : absl::OkStatus();
}

absl::Status HitDetails::AddHighlights(const PairDistance& pair,
                                       v1::Hit& hit) const {
  const int start = hit.passage().start();
  ASSIGN_OR_RETURN(const std::vector<Highlight> highlights,
                   FindHighlights(pair.flows, searcher_.metric().cost_model(),
                                  *state_.schema->analyzer, TextOf(hit)));
  for (const Highlight& highlight : highlights) {
    v1::Highlight& message = *hit.add_highlights();
    message.set_start(start + static_cast<int>(highlight.start));
    message.set_end(start + static_cast<int>(highlight.end));
    message.set_query(highlight.query);
  }
  return absl::OkStatus();
}

}  // namespace barrow
