#ifndef BARROW_INDEX_TRANSPORT_PLAN_COST_H_
#define BARROW_INDEX_TRANSPORT_PLAN_COST_H_

#include "absl/functional/function_ref.h"
#include "index/measure.h"
#include "index/transport/query.h"

namespace barrow {

// What a unit of mass costs along `flow`: the ground cost, or a price.
double UnitCost(const Query& query, const Bag& document, const Flow& flow);

// The distance that a balanced plan stands for: the p-th root of its cost.
double PlanDistance(const Query& query, const Bag& document, const Plan& plan);
// The same to about six digits, and several times faster.
double RoughPlanDistance(const Query& query, const Bag& document,
                         const Plan& plan);

// The distance that a partial plan stands for under an unbalanced metric. Flows
// that cost more than to destroy and create are removed from `plan`, and flows
// are added for all that is destroyed or created. `unit_cost` replaces the
// ground cost.
double SettleUnbalancedPlan(const Query& query, const Bag& document,
                            Plan& plan);
double SettleUnbalancedPlan(const Query& query, const Bag& document, Plan& plan,
                            absl::FunctionRef<double(const Flow&)> unit_cost);

// The p-th root of `cost`.
double RootOf(double cost, const CostModel& cost_model);

}  // namespace barrow

#endif  // BARROW_INDEX_TRANSPORT_PLAN_COST_H_
