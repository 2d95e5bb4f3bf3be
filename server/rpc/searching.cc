#include "server/rpc/searching.h"

#include <cmath>
#include <utility>

#include "absl/strings/str_join.h"
#include "base/status.h"
#include "index/search/certified.h"
#include "index/search/selection.h"
#include "server/collections/metadata.h"
#include "server/log.h"

namespace barrow {
namespace {

absl::Status CheckHasPlan(const NamedEstimator& named) {
  return named.kind->has_plan ? absl::OkStatus()
                              : Invalid(
                                    "the estimator %s has no transport plan to "
                                    "explain; use exact, flowtree or greedy",
                                    named.kind->name);
}

// Compares one pair. If `flows` is not null, it gets the plan.
absl::StatusOr<double> Compare(const NamedEstimator& named,
                               const Snapshot& snapshot, const Query& query,
                               const Side& from, const Side& to, Job& job,
                               Flows* flows) {
  const Bag document = to.measure.bag();
  QueryContext context(snapshot, query, job, &document);
  const Borrowed<Workspace> workspace;
  ASSIGN_OR_RETURN(
      const double distance,
      named.estimator->Prepare(context)->Score(document, *workspace));
  if (!std::isfinite(distance))
    return Invalid("the distance overflows; use smaller weights, prices or p");
  if (flows != nullptr) AddFlows(workspace->plan, query, from, to, *flows);
  return distance;
}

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
  if (options.has_k() && options.k() < 1)
    return Invalid("k is %d; it must be at least 1", options.k());
  if (options.has_k()) searcher.goal_.k = options.k();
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

  for (const Candidate& found : result.hits) {
    v1::Hit& hit = *response.add_hits();
    hit.set_id(std::string(snapshot.id(found)));
    hit.set_distance(found.score);
    RETURN_IF_ERROR(Describe(prepared, side, strangers, job, hit));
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

absl::Status MeasureDistance(const v1::DistanceRequest& request,
                             const State* state, const Limits& limits, Job& job,
                             v1::DistanceResponse& response) {
  Strangers strangers;
  ASSIGN_OR_RETURN(Side a, SideFrom(request.a(), state, limits, strangers));
  absl::StatusOr<Side> b = SideFrom(request.b(), state, limits, strangers);
  RETURN_IF_ERROR(Within("side b", b.status()));
  const bool free = a.measure.terms.empty();
  if (free != b->measure.terms.empty())
    return Invalid("one side has vectors and the other has terms");
  if (a.measure.dimension != b->measure.dimension)
    return Invalid("side a has %d dimensions, but side b has %d",
                   a.measure.dimension, b->measure.dimension);
  ASSIGN_OR_RETURN(
      const Metric metric,
      MetricFrom(request.metric(), free, request.has_p() ? request.p() : 1));
  ASSIGN_OR_RETURN(
      const NamedEstimator named,
      ParseEstimator(request.estimator().empty() ? "exact"
                                                 : request.estimator()));
  RETURN_IF_ERROR(named.CheckServes(metric, free, false));
  if (request.explain()) RETURN_IF_ERROR(CheckHasPlan(named));

  std::optional<Snapshot> bare;
  if (state == nullptr ||
      state->head.kind() == v1::Collection::KIND_UNSPECIFIED) {
    const Vocabulary none(a.measure.dimension);
    bare.emplace(std::make_shared<Generation>(
                     Generation::Facts{.rule = state == nullptr
                                                   ? WeightRule()
                                                   : state->snapshot.rule()},
                     none, std::span<const uint32_t>()),
                 none, free);
  }
  const Snapshot& snapshot = bare.has_value() ? *bare : state->snapshot;
  const Query query(std::move(a.measure), metric, snapshot.rule());
  ASSIGN_OR_RETURN(
      const double distance,
      Compare(named, snapshot, query, a, *b, job,
              request.explain() ? response.mutable_flows() : nullptr));
  response.set_distance(distance);
  response.set_accuracy(AccuracyOf(named.estimator->guarantee(metric)));
  for (const Side* side : {&a, &*b})
    response.mutable_unknown_terms()->Add(side->unknown.begin(),
                                          side->unknown.end());
  return absl::OkStatus();
}

absl::Status AnalyzeText(const std::string& text, const State& state,
                         const Limits& limits, v1::AnalyzeResponse& response) {
  v1::Record record;
  record.set_text(text);
  ASSIGN_OR_RETURN(const Draft draft, MakeDraft(record, &state, limits));
  Strangers strangers;
  ASSIGN_OR_RETURN(const Side side, MakeSide(draft, &state, strangers));
  std::vector<double> weights;
  const double total = side.measure.bag().Weigh(state.snapshot.rule(), weights);
  size_t point = 0;
  for (const Draft::Term& term : draft.terms) {
    v1::AnalyzeResponse::Term& out = *response.add_terms();
    out.set_term(term.spelling);
    out.set_word(term.word);
    out.set_count(term.count);
    out.set_known(point < side.words.size() && side.words[point] == term.word);
    if (out.known()) out.set_weight(weights[point++] / total);
  }
  return absl::OkStatus();
}

}  // namespace barrow
