#include "server/rpc/searching.h"

#include <utility>

#include "absl/strings/str_join.h"
#include "base/status.h"
#include "index/search/certified.h"
#include "index/search/selection.h"
#include "server/collections/metadata.h"
#include "server/log.h"
#include "server/rpc/comparing.h"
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

absl::StatusOr<Searcher> Searcher::Create(const Backend& backend,
                                          const State& state,
                                          const v1::SearchOptions& options) {
  Searcher searcher(backend, state, options);
  ASSIGN_OR_RETURN(searcher.goal_.k, KFrom(options.has_k(), options.k()));
  ASSIGN_OR_RETURN(
      searcher.goal_.max_distance,
      MaxDistanceFrom(options.has_max_distance() ? options.max_distance()
                                                 : kInfinity));
  ASSIGN_OR_RETURN(searcher.metric_,
                   MetricFrom(options.metric(), state.snapshot.free()));
  ASSIGN_OR_RETURN(
      searcher.filter_,
      FilterFrom(options.has_filter(), options.filter(), backend.limits));
  searcher.ids_.assign(options.ids().values().begin(),
                       options.ids().values().end());
  RETURN_IF_ERROR(searcher.ChooseCascade());
  return searcher;
}

absl::Status Searcher::ChooseCascade() {
  if (!v1::SearchOptions::Mode_IsValid(options_.mode()))
    return Invalid("unknown mode %d; use exact or fast", options_.mode());
  std::string spec = options_.cascade();
  if (spec.empty() && options_.mode() == v1::SearchOptions::FAST) {
    const auto tuned = state_.head.tuned().find(static_cast<int>(goal_.k));
    spec = tuned != state_.head.tuned().end() && metric_.balanced()
               ? tuned->second
               : Cascade::Default(state_.snapshot, metric_, goal_.k);
  }
  if (spec.empty() || spec == "exact") {
    if (options_.explain()) {
      ASSIGN_OR_RETURN(explainer_, ParseEstimator("exact"));
    }
    return absl::OkStatus();
  }
  ASSIGN_OR_RETURN(const Cascade& cascade, Cascade::Parse(spec));
  RETURN_IF_ERROR(cascade.CheckServes(metric_, state_.snapshot.free()));
  cascade_ = cascade;
  explainer_ = cascade.last();
  return options_.explain() ? CheckHasPlan(explainer_) : absl::OkStatus();
}

absl::Status Searcher::Search(const v1::Query& query, Job& job,
                              v1::SearchResponse& response) const {
  const Snapshot& snapshot = state_.snapshot;
  Strangers strangers;
  ASSIGN_OR_RETURN(Side side,
                   SideFrom(query, &state_, backend_.limits, strangers));
  // A collection with no kind yet takes a query of either.
  RETURN_IF_ERROR(
      MetricFrom(options_.metric(), side.measure.terms.empty()).status());
  const Query prepared(std::move(side.measure), metric_, snapshot.rule());
  Scope scope{.filter = filter_.has_value() ? &*filter_ : nullptr,
              .except = LikedDocument(query, snapshot)};
  if (options_.has_ids()) scope.ids = ids_;
  ASSIGN_OR_RETURN(std::vector<Candidate> candidates,
                   Select(snapshot, scope, job));
  response.set_candidates(std::ssize(candidates));
  QueryContext context(snapshot, prepared, job);
  ASSIGN_OR_RETURN(
      const SearchResult result,
      cascade_.has_value()
          ? cascade_->Run(context, std::move(candidates), goal_)
          : CertifiedSearch(context, std::move(candidates), goal_));

  int64_t bytes = 0;
  for (const Candidate& found : result.hits) {
    v1::Hit& hit = *response.add_hits();
    hit.set_id(std::string(snapshot.id(found)));
    hit.set_distance(found.score);
    RETURN_IF_ERROR(Describe(prepared, side, strangers, job, hit));
    if ((bytes += static_cast<int64_t>(hit.ByteSizeLong())) >
        backend_.limits.reply_bytes)
      return Exhausted(
          "the hits are over the limit of %d bytes (--max-reply-bytes); ask "
          "for fewer hits or fields",
          backend_.limits.reply_bytes);
  }
  response.set_certified(result.certified);
  response.set_distances(AccuracyOf(result.distances));
  response.set_generation(state_.head.generation().number());
  response.mutable_unknown_terms()->Add(side.unknown.begin(),
                                        side.unknown.end());
  response.set_query_points(prepared.size());
  for (const StageReport& report : result.stages) {
    v1::Stage& stage = *response.add_stages();
    stage.set_name(report.name);
    stage.set_kept(static_cast<int64_t>(report.kept));
    stage.set_ms(report.ms);
  }
  return absl::OkStatus();
}

absl::Status Searcher::Describe(const Query& query, const Side& side,
                                Strangers& strangers, Job& job,
                                v1::Hit& hit) const {
  if (options_.fields().empty() && !options_.snippets() && !options_.explain())
    return absl::OkStatus();
  RETURN_IF_ERROR(job.Check());
  v1::Query document;
  ASSIGN_OR_RETURN(*document.mutable_record(),
                   state_.store.GetRecord(hit.id()));
  AddFields(document.record(), options_.fields(), *hit.mutable_fields());
  if (options_.snippets()) hit.set_snippet(SnippetOf(document.record()));
  if (!options_.explain()) return absl::OkStatus();
  // Only the record has the document's own words.
  ASSIGN_OR_RETURN(const Side other,
                   SideFrom(document, &state_, backend_.limits, strangers));
  return Compare(explainer_, state_.snapshot, query, side, other, job,
                 hit.mutable_flows())
      .status();
}

void Searcher::Finish(double ms, v1::SearchResponse& response) const {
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
       {"k", static_cast<double>(goal_.k)},
       {"metric", metric_.name()},
       {"points", static_cast<double>(response.query_points())},
       {"stages", stages}});
}

}  // namespace barrow
