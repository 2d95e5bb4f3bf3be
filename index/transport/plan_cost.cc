#include "index/transport/plan_cost.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "index/kernels/distances.h"
#include "index/transport/pair.h"

namespace barrow {

double RootOf(double cost, const Metric& metric) {
  return metric.p == 1 ? cost : std::pow(cost, 1 / metric.p);
}

double UnitCost(const Query& query, const Bag& document, const Flow& flow) {
  const Metric& metric = query.metric();
  if (flow.to == Flow::kNowhere) return metric.destroy;
  if (flow.from == Flow::kNowhere) return metric.create;
  const double distance = Distance(query.bag().point(flow.from),
                                   document.point(flow.to), document.dimension);
  return metric.p == 1 ? distance : std::pow(distance, metric.p);
}

double PlanDistance(const Query& query, const Bag& document, const Plan& plan) {
  // The masses sum to 1 only up to rounding, which would split ties.
  long double cost = 0;
  long double mass = 0;
  for (const Flow& flow : plan) {
    cost +=
        static_cast<long double>(flow.mass) * UnitCost(query, document, flow);
    mass += flow.mass;
  }
  return RootOf(static_cast<double>(cost / mass), query.metric());
}

double RoughPlanDistance(const Query& query, const Bag& document,
                         const Plan& plan) {
  if (query.metric().p == 1 && document.dimension <= kMostFloatDimensions) {
    const float cost = RoughPlanCost(plan, query.bag(), document);
    if (std::isfinite(cost) && cost > 1e-10F) return cost;
  }
  return PlanDistance(query, document, plan);
}

double SettleUnbalancedPlan(const Query& query, const Bag& document,
                            Plan& plan) {
  return SettleUnbalancedPlan(query, document, plan, [&](const Flow& flow) {
    return UnitCost(query, document, flow);
  });
}

double SettleUnbalancedPlan(const Query& query, const Bag& document, Plan& plan,
                            absl::FunctionRef<double(const Flow&)> unit_cost) {
  const Metric& metric = query.metric();
  std::vector<double> created;
  const double document_weight = document.Weigh(query.document_rule(), created);
  std::vector<double> destroyed = query.weights();
  // The two prices are charged on these sums, and not on what is left at each
  // point, whose rounding a huge price would magnify.
  double cost =
      ExcessCost(ExcessWeight(document_weight, query.total_weight()), metric);
  const double dust = 1e-12 * std::min(document_weight, query.total_weight());
  double unmoved = std::min(document_weight, query.total_weight());
  std::erase_if(plan, [&](const Flow& flow) {
    const double price = unit_cost(flow);
    if (price > 0 && price >= metric.cost_cap()) return true;
    cost += flow.mass * price;
    unmoved -= flow.mass;
    return false;
  });
  if (unmoved > dust) cost += unmoved * metric.cost_cap();
  // Documents that match nothing must tie exactly, to be ordered by id.
  if (plan.empty() || metric.cost_cap() == 0)
    cost =
        query.total_weight() * metric.destroy + document_weight * metric.create;

  for (const Flow& flow : plan) {
    destroyed[flow.from] -= flow.mass;
    created[flow.to] -= flow.mass;
  }
  for (int j = 0; j < query.size(); ++j) {
    if (destroyed[j] > dust) plan.push_back({j, Flow::kNowhere, destroyed[j]});
  }
  for (int i = 0; i < document.size; ++i) {
    if (created[i] > dust) plan.push_back({Flow::kNowhere, i, created[i]});
  }
  return RootOf(cost, metric);
}

}  // namespace barrow
