// A pair is first solved in machine arithmetic, which errs in two ways.
//
// Each cost in the matrix is off by a small share of itself. The plan is priced
// again in double, so this only makes the solver choose a plan whose distance
// is too high by a share of at most 2 * kDistanceError, which is 6e-6.
//
// The other errors do not shrink with the distance: mass that is rounded away
// might have had to go far, and potentials lose their small digits beside a
// huge cost. They are bounded for each pair. Where the bound is too wide, the
// pair is solved again in exact arithmetic.

#include "index/transport/exact.h"

#include <algorithm>
#include <cmath>

#include "base/status.h"
#include "index/transport/plan_cost.h"
#include "index/transport/precise_distance.h"

namespace barrow {
namespace {

// What errors of the second kind may take of the promised 1e-5.
constexpr double kTolerance = 2e-6;
// Two results this close, relatively, differ only by the order of their sums.
constexpr double kSameResult = 1e-12;

// Whether `distance` is close enough, if the cost that it is the p-th root of
// may be off by `cost_error`.
bool IsWithinTolerance(double distance, double cost_error,
                       const CostModel& cost_model) {
  if (!std::isfinite(distance)) return false;
  const double allowed = kTolerance * std::max(distance, 1.0);
  if (cost_model.p == 1) return cost_error <= allowed;
  const double cost = std::pow(distance, cost_model.p);
  const double most = RootOf(cost + cost_error, cost_model);
  const double least = RootOf(std::max(cost - cost_error, 0.0), cost_model);
  return most - distance <= allowed && distance - least <= allowed;
}

}  // namespace

absl::StatusOr<double> ExactDistance(const Query& query, const Bag& document,
                                     double enough, Workspace& workspace,
                                     Job& job) {
  const CostModel& cost_model = query.cost_model();
  Pair& pair = workspace.pair;
  pair.Set(query, document);
  double optimality_gap = 0;
  if (pair.trivial()) {
    pair.MakePlan({}, workspace.plan);
  } else {
    RETURN_IF_ERROR(pair.ComputeCosts(job));
    const double enough_cost =
        cost_model.p == 1 ? enough : std::pow(enough, cost_model.p);
    ASSIGN_OR_RETURN(const bool solved,
                     workspace.simplex.Solve(
                         pair.problem(), pair.ValueBeyond(enough_cost), job));
    if (!solved) return kInfinity;
    pair.MakePlan(workspace.simplex.plan(), workspace.plan);
    optimality_gap = workspace.simplex.optimality_gap();
  }
  const double distance =
      cost_model.balanced()
          ? PlanDistance(query, document, workspace.plan)
          : SettleUnbalancedPlan(query, document, workspace.plan);
  if (IsWithinTolerance(distance, pair.CostError(optimality_gap), cost_model))
    return distance;

  ASSIGN_OR_RETURN(const double precise,
                   PreciseDistance(query, document, workspace.plan, job));
  // A first result that proves right is kept, so that it still ties with those
  // of documents that needed no second solve.
  const bool confirmed = std::abs(distance - precise) <= kSameResult * precise;
  return confirmed ? distance : precise;
}

}  // namespace barrow
