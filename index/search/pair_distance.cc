#include "index/search/pair_distance.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <utility>

#include "base/status.h"
#include "index/scoring/bounds/cover_bound.h"
#include "index/transport/plan_cost.h"

namespace barrow {
namespace {

ExplainedFlow::End EndOf(const Operand& operand, int point) {
  if (point == Flow::kNowhere) return std::monostate();
  if (operand.has_terms()) return operand.words[point];
  return operand.positions[point];
}

std::vector<ExplainedFlow> Explain(Plan plan, const Query& prepared,
                                   const Operand& query,
                                   const Operand& document) {
  std::ranges::stable_sort(plan, std::greater(), &Flow::mass);
  const Bag bag = document.measure.bag();
  std::vector<ExplainedFlow> flows;
  for (const Flow& flow : plan) {
    const int from =
        flow.from == Flow::kNowhere ? flow.from : prepared.position(flow.from);
    flows.push_back({EndOf(query, from), EndOf(document, flow.to), flow.mass,
                     UnitCost(prepared, bag, flow)});
  }
  return flows;
}

absl::Status CheckComparable(const Operand& a, const Operand& b,
                             const PairOptions& options) {
  if (a.has_terms() != b.has_terms())
    return Invalid("one side has vectors and the other has terms");
  if (a.measure.dimension != b.measure.dimension)
    return Invalid("side a has %d dimensions, but side b has %d",
                   a.measure.dimension, b.measure.dimension);
  RETURN_IF_ERROR(options.metric.CheckServes(a.has_terms()));
  RETURN_IF_ERROR(options.estimator.CheckServes(options.metric, a.has_terms(),
                                                /*search=*/false));
  return options.explain ? options.estimator.CheckHasPlan() : absl::OkStatus();
}

// A collection that has no documents yet has no dimension, and takes either
// kind of point.
Snapshot FittedTo(const Snapshot& snapshot, const Operand& operand) {
  if (snapshot.vocabulary().dimension() > 0) return snapshot;
  return Snapshot(Generation::Empty({.dimension = operand.measure.dimension,
                                     .has_terms = operand.has_terms(),
                                     .rule = snapshot.rule()}));
}

// Requires a point on each side.
absl::StatusOr<PairDistance> MeasureTransport(const Snapshot& snapshot,
                                              const Operand& query,
                                              const Operand& document,
                                              const PairOptions& options,
                                              Job& job) {
  RETURN_IF_ERROR(CheckComparable(query, document, options));
  const Snapshot fitted = FittedTo(snapshot, query);
  const Query prepared(query.measure, options.metric.cost_model(),
                       fitted.rule());
  const Bag bag = document.measure.bag();
  QueryContext context(fitted, options.metric, prepared, job, &bag);
  const Estimator& estimator = *options.estimator.estimator;
  ASSIGN_OR_RETURN(const std::unique_ptr<Scorer> scorer,
                   estimator.Prepare(context));
  const Borrowed<Workspace> workspace;
  PairDistance result;
  ASSIGN_OR_RETURN(result.distance, scorer->Score(bag, *workspace));
  if (!std::isfinite(result.distance))
    return Invalid("the distance overflows; use smaller weights, prices or p");
  result.guarantee = estimator.guarantee(options.metric.cost_model());
  if (options.explain)
    result.flows = Explain(workspace->plan, prepared, query, document);
  return result;
}

// Where a side has no point, all of the query's mass is destroyed.
absl::StatusOr<PairDistance> MeasureUnmatched(const Query& prepared,
                                              const Operand& query,
                                              const Operand& document,
                                              const PairOptions& options) {
  RETURN_IF_ERROR(options.metric.CheckServes(!query.has_free_vectors() &&
                                             !document.has_free_vectors()));
  RETURN_IF_ERROR(options.estimator.CheckServes(
      options.metric, /*has_terms=*/true, /*search=*/false));
  PairDistance result{.distance = UncoveredCost(prepared), .flows = {}};
  if (!options.explain) return result;
  Plan plan;
  for (int j = 0; j < prepared.size(); ++j)
    plan.push_back({j, Flow::kNowhere, prepared.weights()[j]});
  result.flows = Explain(std::move(plan), prepared, query, document);
  return result;
}

}  // namespace

absl::StatusOr<PairDistance> MeasurePair(const Snapshot& snapshot,
                                         const Operand& query,
                                         const Operand& document,
                                         const PairOptions& options, Job& job) {
  const std::optional<double> dense_weight = options.metric.dense_weight();
  if (!dense_weight.has_value())
    return MeasureTransport(snapshot, query, document, options, job);

  const Query prepared(query.measure, options.metric.cost_model(),
                       snapshot.rule());
  const bool both_have_points =
      !query.measure.counts.empty() && !document.measure.counts.empty();
  ASSIGN_OR_RETURN(
      PairDistance pair,
      both_have_points
          ? MeasureTransport(snapshot, query, document, options, job)
          : MeasureUnmatched(prepared, query, document, options));
  const std::vector<float>& dense = document.measure.dense;
  const Blend blend(prepared, dense.empty() ? 0 : *dense_weight);
  pair.parts = blend.PartsOf(pair.distance, dense);
  pair.distance = blend.Distance(pair.distance, blend.CosineWith(dense));
  return pair;
}

}  // namespace barrow
