#include "server/rpc/search_call.h"

#include <string>

#include "absl/strings/str_join.h"
#include "base/status.h"
#include "server/collections/metadata.h"
#include "server/log.h"
#include "server/rpc/convert.h"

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

absl::StatusOr<SearchCall> SearchCall::Create(
    const Backend& backend, const State& state,
    const v1::SearchOptions& options) {
  ASSIGN_OR_RETURN(SearchOptions converted,
                   SearchOptionsFrom(options, state.head, backend.limits));
  ASSIGN_OR_RETURN(Searcher searcher,
                   Searcher::Create(state.snapshot, std::move(converted)));
  return SearchCall(backend, state, options, std::move(searcher));
}

absl::Status SearchCall::Answer(const v1::Query& query, Job& job,
                                v1::SearchResponse& response) const {
  OperandMaker operands(&state_, backend_.limits);
  ASSIGN_OR_RETURN(const Operand operand, operands.OfQuery(query));
  ASSIGN_OR_RETURN(const SearchResult result, searcher_.Search(operand, job));
  RETURN_IF_ERROR(AddHits(result, operand, operands, job, response));
  response.set_candidates(static_cast<int64_t>(result.candidates));
  response.set_certified(result.certified);
  response.set_distances(AccuracyOf(result.distances));
  response.set_generation(state_.head.generation().number());
  response.set_query_points(operand.measure.bag().size);
  AddStrings(operand.unknown_words, *response.mutable_unknown_terms());
  AddStrings(searcher_.warnings(), *response.mutable_warnings());
  for (const StageReport& report : result.stages) {
    v1::Stage& stage = *response.add_stages();
    stage.set_name(report.name);
    stage.set_kept(static_cast<int64_t>(report.kept));
    stage.set_ms(report.ms);
  }
  return absl::OkStatus();
}

absl::Status SearchCall::AddHits(const SearchResult& result,
                                 const Operand& query, OperandMaker& operands,
                                 Job& job, v1::SearchResponse& response) const {
  int64_t bytes = 0;
  for (const Candidate& found : result.hits) {
    v1::Hit& hit = *response.add_hits();
    hit.set_id(std::string(state_.snapshot.id(found)));
    hit.set_distance(found.score);
    RETURN_IF_ERROR(Describe(query, operands, job, hit));
    bytes += static_cast<int64_t>(hit.ByteSizeLong());
    if (bytes > backend_.limits.reply_bytes)
      return Exhausted(
          "the hits are over the limit of %d bytes (--max-reply-bytes); ask "
          "for fewer hits or fields",
          backend_.limits.reply_bytes);
  }
  return absl::OkStatus();
}

absl::Status SearchCall::Describe(const Operand& query, OperandMaker& operands,
                                  Job& job, v1::Hit& hit) const {
  if (options_.fields().empty() && !options_.snippets() && !options_.explain())
    return absl::OkStatus();
  RETURN_IF_ERROR(job.Check());
  ASSIGN_OR_RETURN(const v1::Record record, state_.store.GetRecord(hit.id()));
  AddFields(record, options_.fields(), *hit.mutable_fields());
  if (options_.snippets()) hit.set_snippet(SnippetOf(record));
  if (!options_.explain()) return absl::OkStatus();
  ASSIGN_OR_RETURN(const Operand document, operands.OfStored(record));
  ASSIGN_OR_RETURN(const std::vector<ExplainedFlow> flows,
                   searcher_.Explain(query, document, job));
  AddFlows(flows, *hit.mutable_flows());
  return absl::OkStatus();
}

void SearchCall::Finish(double ms, v1::SearchResponse& response) const {
  response.set_took_ms(ms);
  for (const v1::Stage& stage : response.stages())
    backend_.metrics.ObserveStage(stage.name(), stage.ms());
  if (ms < static_cast<double>(backend_.limits.slow_query_ms)) return;
  const std::string stages = absl::StrJoin(
      response.stages(), " ", [](std::string* out, const v1::Stage& stage) {
        absl::StrAppendFormat(out, "%s:%d:%.1fms", stage.name(), stage.kept(),
                              stage.ms());
      });
  Log(Severity::kWarning, "slow_query",
      {{"collection", state_.schema->definition.name()},
       {"ms", ms},
       {"k", static_cast<double>(searcher_.goal().k)},
       {"metric", searcher_.metric().name()},
       {"points", static_cast<double>(response.query_points())},
       {"stages", stages}});
}

}  // namespace barrow
