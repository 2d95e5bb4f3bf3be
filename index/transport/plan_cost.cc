#include "index/transport/plan_cost.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "index/kernels/distances.h"
#include "index/transport/pair.h"
#include "index/transport/precise_distance.h"

namespace barrow {
namespace {

// Below this, a cost in float may have lost squares that underflowed.
constexpr float kLeastRoughCost = 1e-10F;
// A share of a cost, or of 1 if that is more, that no caller would notice.
constexpr double kNegligibleCost = 1e-7;

// The weight that a plan leaves at each point.
struct Unmatched {
  std::vector<double> destroyed;  // The query's.
  std::vector<double> created;    // The document's.
};

// The price of the unmatched weight, counted so that a light point is not lost
// beside a heavy one. Up to `dust` of it may be the rounding of the flows, and
// is charged no more than it would cost to move.
double CostByPoints(const Query& query, const Bag& document,
                    const Unmatched& unmatched, double dust) {
  const CostModel& cost_model = query.cost_model();
  std::vector<double> weights;
  query.WeighDocument(document, weights);
  const double excess = PreciseExcess(weights, query.weights());
  const std::vector<double>& lighter_side =
      excess > 0 ? unmatched.destroyed : unmatched.created;
  double unmoved = 0;
  for (const double weight : lighter_side) unmoved += std::max(weight, 0.0);
  double price = cost_model.cost_cap();
  if (unmoved <= dust)
    price = std::min(price, LargestGroundCost(query, document));
  return ExcessCost(excess, cost_model) + unmoved * price;
}

// Adds a flow for each point with more than `least` unmatched.
void AppendFlows(const Unmatched& unmatched, double least, Plan& plan) {
  const auto& [destroyed, created] = unmatched;
  for (int j = 0; j < std::ssize(destroyed); ++j) {
    if (destroyed[j] > least) plan.push_back({j, Flow::kNowhere, destroyed[j]});
  }
  for (int i = 0; i < std::ssize(created); ++i) {
    if (created[i] > least) plan.push_back({Flow::kNowhere, i, created[i]});
  }
}

}  // namespace

double RootOf(double cost, const CostModel& cost_model) {
  return cost_model.p == 1 ? cost : std::pow(cost, 1 / cost_model.p);
}

double UnitCost(const Query& query, const Bag& document, const Flow& flow) {
  const CostModel& cost_model = query.cost_model();
  if (flow.to == Flow::kNowhere) return cost_model.destroy;
  if (flow.from == Flow::kNowhere) return cost_model.create;
  const double distance = Distance(query.bag(), flow.from, document, flow.to);
  return cost_model.p == 1 ? distance : std::pow(distance, cost_model.p);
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
  return RootOf(static_cast<double>(cost / mass), query.cost_model());
}

double RoughPlanDistance(const Query& query, const Bag& document,
                         const Plan& plan) {
  if (query.cost_model().p == 1 && document.dimension <= kMostFloatDimensions) {
    const float cost = RoughPlanCost(plan, query.bag(), document);
    if (std::isfinite(cost) && cost > kLeastRoughCost) return cost;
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
  const CostModel& cost_model = query.cost_model();
  Unmatched unmatched = {query.weights(), {}};
  const double document_weight =
      query.WeighDocument(document, unmatched.created);
  const double lighter = std::min(document_weight, query.total_weight());
  const double dust = kUnmatchedRounding * lighter;

  // The prices are charged on totals, and not on what is left at each point,
  // whose rounding they would magnify.
  const double excess = RoundedExcess(document_weight, query.total_weight());
  double cost = ExcessCost(excess, cost_model);
  double moving_cost = 0;
  double unmoved = lighter;
  std::erase_if(plan, [&](const Flow& flow) {
    const double price = unit_cost(flow);
    if (price > 0 && price >= cost_model.cost_cap()) return true;
    cost += flow.mass * price;
    moving_cost += flow.mass * price;
    unmoved -= flow.mass;
    unmatched.destroyed[flow.from] -= flow.mass;
    unmatched.created[flow.to] -= flow.mass;
    return false;
  });
  if (unmoved > dust) cost += unmoved * cost_model.cost_cap();

  double least_listed = dust;
  const double heavier = std::max(document_weight, query.total_weight());
  const double negligible = kNegligibleCost * std::max(cost, 1.0);
  if (plan.empty() || cost_model.cost_cap() == 0) {
    // Documents that match nothing must tie exactly, to be ordered by id.
    cost = query.total_weight() * cost_model.destroy +
           document_weight * cost_model.create;
  } else if (kUnmatchedRounding * heavier * cost_model.cost_cap() >
             negligible) {
    // What the totals cannot show may be worth much.
    const double counted =
        moving_cost + CostByPoints(query, document, unmatched, dust);
    if (std::abs(counted - cost) > negligible) {
      cost = counted;
      least_listed = 0;
    }
  }
  AppendFlows(unmatched, least_listed, plan);
  return RootOf(cost, cost_model);
}

}  // namespace barrow
