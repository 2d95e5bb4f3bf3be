#include "server/rpc/comparing.h"

#include <cmath>
#include <memory>
#include <optional>
#include <utility>

#include "base/status.h"

namespace barrow {

absl::Status CheckHasPlan(const NamedEstimator& named) {
  return named.kind->has_plan ? absl::OkStatus()
                              : Invalid(
                                    "the estimator %s has no transport plan to "
                                    "explain; use exact, flowtree or greedy",
                                    named.kind->name);
}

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
  ASSIGN_OR_RETURN(const NamedEstimator named,
                   EstimatorFrom(request.estimator()));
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
