#include "index/search/pair_distance.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>

#include "base/status.h"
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
    flows.push_back({EndOf(query, flow.from), EndOf(document, flow.to),
                     flow.mass, UnitCost(prepared, bag, flow)});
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

}  // namespace

absl::StatusOr<PairDistance> MeasurePair(const Snapshot& snapshot,
                                         const Operand& query,
                                         const Operand& document,
                                         const PairOptions& options, Job& job) {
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

}  // namespace barrow
