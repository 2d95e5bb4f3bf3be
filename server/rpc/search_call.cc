#include "server/rpc/search_call.h"

#include <algorithm>
#include <numeric>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/str_join.h"
#include "base/status.h"
#include "server/collections/operand_maker.h"
#include "server/log.h"
#include "server/rpc/comparing.h"
#include "server/rpc/hit_details.h"
#include "server/rpc/reply_fields.h"
#include "server/rpc/request_fields.h"

namespace barrow {
namespace {

void AddStage(const StageReport& report, v1::SearchResponse& response) {
  v1::Stage& stage = *response.add_stages();
  stage.set_name(report.name);
  stage.set_kept(static_cast<int64_t>(report.kept));
  stage.set_ms(report.ms);
}

absl::Status CheckReplySize(int64_t bytes, const Limits& limits) {
  if (bytes <= limits.reply_bytes) return absl::OkStatus();
  return Exhausted(
      "the hits are over the limit of %d bytes (--max-reply-bytes); ask for "
      "fewer hits or fields",
      limits.reply_bytes);
}

}  // namespace

absl::StatusOr<SearchCall> SearchCall::Create(const Backend& backend,
                                              const State& state,
                                              const v1::SearchOptions& options,
                                              InCluster cluster) {
  ASSIGN_OR_RETURN(SearchOptions converted,
                   SearchOptionsFrom(options, state, backend.limits));
  converted.goal.shared = cluster.threshold;
  ASSIGN_OR_RETURN(Searcher searcher,
                   Searcher::Create(state.snapshot, std::move(converted)));
  return SearchCall(backend, state, options, std::move(searcher),
                    std::move(cluster));
}

absl::Status SearchCall::Answer(const v1::Query& query, Job& job,
                                v1::SearchResponse& response) const {
  if (state_.shards != nullptr) return AskShards(query, job, response);
  OperandMaker operands =
      OperandMakerFor(searcher_.metric(), &state_, backend_, job);
  if (options_.allow_empty()) operands.AllowEmpty();
  operands.UseEmbedding(cluster_.embedding);
  ASSIGN_OR_RETURN(const Operand operand, operands.OfQuery(query));
  SearchResult result;
  if (operand.measure.counts.empty() && operand.measure.dense.empty()) {
    // Nothing is near a query that has nothing to compare.
    result.certified = true;
  } else {
    ASSIGN_OR_RETURN(result, searcher_.Search(operand, job));
  }
  RETURN_IF_ERROR(AddHits(result, operand, operands, job, response));
  response.set_candidates(static_cast<int64_t>(result.candidates));
  response.set_certified(result.certified);
  response.set_distances(AccuracyOf(result.distances));
  response.set_generation(state_.head.generation().number());
  response.set_query_points(operand.measure.bag().size);
  AddStrings(operand.unknown_words, *response.mutable_unknown_terms());
  AddStrings(searcher_.warnings(), *response.mutable_warnings());
  AddStrings(operands.warnings(), *response.mutable_warnings());
  if (options_.context() > 0 && !state_.schema->has_passages())
    response.add_warnings(
        "the collection has no passages, so there is no context to add");
  if (const std::optional<double> ms = operands.embed_ms())
    AddStage({"embed", result.candidates, *ms}, response);
  for (const StageReport& report : result.stages) AddStage(report, response);
  return absl::OkStatus();
}

absl::Status SearchCall::AskShards(const v1::Query& query, Job& job,
                                   v1::SearchResponse& response) const {
  const Shards::Cancelled& cancelled = cluster_.cancelled;
  std::shared_ptr<const State> state;
  RETURN_IF_ERROR(job.WhileIdle([&]() -> absl::Status {
    ASSIGN_OR_RETURN(
        state, WithRecords(state_, LikedIds(std::span(&query, 1)), cancelled));
    return absl::OkStatus();
  }));
  // The query is checked and embedded here, once for all shards.
  OperandMaker operands =
      OperandMakerFor(searcher_.metric(), state.get(), backend_, job);
  if (options_.allow_empty()) operands.AllowEmpty();
  ASSIGN_OR_RETURN(const Operand operand, operands.OfQuery(query));
  Shards::SharedQuery shared{options_, query, searcher_.goal().k, {}};
  if (const std::optional<double> ms = operands.embed_ms()) {
    shared.embedding = operand.measure.dense;
    AddStage({"embed", 0, *ms}, response);
  }
  RETURN_IF_ERROR(job.WhileIdle([&] {
    return state->shards->Search(*state, shared, cancelled, response);
  }));
  if (!shared.embedding.empty()) {
    response.mutable_stages(0)->set_kept(response.candidates());
    AddStrings(operands.warnings(), *response.mutable_warnings());
  }
  return CheckReplySize(static_cast<int64_t>(response.ByteSizeLong()),
                        backend_.limits);
}

absl::Status SearchCall::AddHits(const SearchResult& result,
                                 const Operand& query, OperandMaker& operands,
                                 Job& job, v1::SearchResponse& response) const {
  for (size_t k = 0; k < result.hits.size(); ++k) {
    v1::Hit& hit = *response.add_hits();
    hit.set_id(std::string(state_.snapshot.id(result.hits[k])));
    hit.set_distance(result.hits[k].score);
    if (searcher_.metric().has_score()) hit.set_score(result.scores[k]);
  }
  // In this order, the passages of a record come in a row.
  std::vector<int> ranks(result.hits.size());
  std::iota(ranks.begin(), ranks.end(), 0);
  std::ranges::sort(ranks, {},
                    [&](int rank) { return result.hits[rank].place(); });
  HitDetails details(state_, options_, searcher_, query, operands);
  int64_t bytes = 0;
  for (const int rank : ranks) {
    v1::Hit& hit = *response.mutable_hits(rank);
    RETURN_IF_ERROR(details.Add(result.hits[rank], job, hit));
    bytes += static_cast<int64_t>(hit.ByteSizeLong());
    RETURN_IF_ERROR(CheckReplySize(bytes, backend_.limits));
  }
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
