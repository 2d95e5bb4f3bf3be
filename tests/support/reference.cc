#include "tests/support/reference.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace barrow {

double ReferenceCost(const std::vector<std::vector<long double>>& costs,
                     std::vector<long double> supply,
                     std::vector<long double> demand) {
  const int n = static_cast<int>(supply.size());
  const int m = static_cast<int>(demand.size());
  const long double dust = 1e-17L * std::reduce(supply.begin(), supply.end());
  long double largest = 0;
  for (const auto& row : costs)
    largest = std::max(largest, std::ranges::max(row));
  std::vector flow(n, std::vector<long double>(m));
  while (true) {
    std::vector<long double> reach(n + m, HUGE_VALL);
    std::vector<int> from(n + m, -1);
    for (int i = 0; i < n; ++i) reach[i] = supply[i] > dust ? 0 : HUGE_VALL;
    for (bool changed = true; std::exchange(changed, false);) {
      const auto relax = [&](int a, int b, long double cost) {
        if (!(reach[a] + cost < reach[b] - 1e-17L * largest)) return;
        reach[b] = reach[a] + cost;
        from[b] = a;
        changed = true;
      };
      for (int cell = 0; cell < n * m; ++cell) {
        relax(cell / m, n + cell % m, costs[cell / m][cell % m]);
        if (flow[cell / m][cell % m] > 0)
          relax(n + cell % m, cell / m, -costs[cell / m][cell % m]);
      }
    }
    int end = -1;
    for (int j = n; j < n + m; ++j)
      end =
          demand[j - n] > dust && reach[j] < (end < 0 ? HUGE_VALL : reach[end])
              ? j
              : end;
    if (end < 0) break;
    long double mass = demand[end - n];
    int start = end;
    for (; from[start] >= 0; start = from[start])
      mass = start < n ? std::min(mass, flow[start][from[start] - n]) : mass;
    mass = std::min(mass, supply[start]);
    for (int v = end; from[v] >= 0; v = from[v])
      v < n ? flow[v][from[v] - n] -= mass : flow[from[v]][v - n] += mass;
    supply[start] -= mass;
    demand[end - n] -= mass;
  }
  long double cost = 0;
  for (int i = 0; i < n; ++i)
    cost = std::inner_product(flow[i].begin(), flow[i].end(), costs[i].begin(),
                              cost);
  return static_cast<double>(cost);
}

double ReferenceUnbalancedCost(std::vector<std::vector<long double>> costs,
                               std::vector<long double> supply,
                               std::vector<long double> demand,
                               const std::vector<long double>& destroy,
                               const std::vector<long double>& create) {
  for (size_t i = 0; i < costs.size(); ++i) costs[i].push_back(destroy[i]);
  costs.emplace_back(create).push_back(0);
  const long double supplied = std::reduce(supply.begin(), supply.end());
  supply.push_back(std::reduce(demand.begin(), demand.end()));
  demand.push_back(supplied);
  return ReferenceCost(costs, supply, demand);
}

double ReferenceDistance(const Query& query, const Bag& document) {
  const Metric& metric = query.metric();
  std::vector costs(query.size(), std::vector<long double>(document.size));
  for (int j = 0; j < query.size(); ++j) {
    for (int i = 0; i < document.size; ++i) {
      for (int k = 0; k < document.dimension; ++k) {
        const long double gap =
            static_cast<long double>(query.bag().point(j)[k]) -
            document.point(i)[k];
        costs[j][i] += gap * gap;
      }
      costs[j][i] = metric.p == 1 ? std::sqrt(costs[j][i])
                                  : std::pow(costs[j][i], metric.p / 2);
    }
  }
  std::vector<double> weights;
  document.Weigh(query.document_rule(), weights);
  std::vector<long double> supply(query.weights().begin(),
                                  query.weights().end());
  std::vector<long double> demand(weights.begin(), weights.end());
  if (!metric.balanced()) {
    return std::pow(ReferenceUnbalancedCost(
                        costs, supply, demand,
                        std::vector<long double>(supply.size(), metric.destroy),
                        std::vector<long double>(demand.size(), metric.create)),
                    1 / metric.p);
  }
  for (auto* side : {&supply, &demand}) {
    const long double total = std::reduce(side->begin(), side->end());
    for (long double& mass : *side) mass /= total;
  }
  return std::pow(ReferenceCost(costs, supply, demand), 1 / metric.p);
}

}  // namespace barrow
