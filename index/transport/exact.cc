#include "index/transport/exact.h"

#include <cmath>

#include "base/status.h"
#include "index/transport/plan_cost.h"

namespace barrow {

absl::StatusOr<double> ExactDistance(const Query& query, const Bag& document,
                                     double enough, Workspace& workspace,
                                     Job& job) {
  Pair& pair = workspace.pair;
  pair.Set(query, document);
  if (pair.trivial()) {
    pair.MakePlan({}, workspace.plan);
  } else {
    RETURN_IF_ERROR(pair.ComputeCosts(job));
    const double limit = pair.ValueBeyond(std::pow(enough, query.metric().p));
    ASSIGN_OR_RETURN(const bool solved,
                     workspace.simplex.Solve(pair.problem(), limit, job));
    if (!solved) return kInfinity;
    pair.MakePlan(workspace.simplex.plan(), workspace.plan);
  }
  // Priced again in double, the result is the true cost of a feasible plan.
  const double distance =
      query.metric().balanced()
          ? PlanDistance(query, document, workspace.plan)
          : SettleUnbalancedPlan(query, document, workspace.plan);
  if (!std::isfinite(distance))
    return Invalid("the distance overflows; use smaller weights, prices or p");
  return distance;
}

}  // namespace barrow
