#include "tests/support/reference.h"

#include <algorithm>
#include <boost/multiprecision/cpp_int.hpp>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <numeric>
#include <optional>
#include <utility>

namespace barrow {
namespace {

using Integer =
    boost::multiprecision::number<boost::multiprecision::cpp_int_backend<>,
                                  boost::multiprecision::et_off>;
template <typename Number>
using Matrix = std::vector<std::vector<Number>>;

constexpr int kNone = -1;
// In long double, this share of the masses or of the costs is rounding.
constexpr long double kRounding = 1e-17L;
constexpr int kMantissaBits = 64;

template <typename Number>
Number Sum(const std::vector<Number>& values) {
  return std::accumulate(values.begin(), values.end(), Number(0));
}

// Successive shortest paths, each found by Bellman and Ford's algorithm. Nodes
// are the sources, then the targets.
template <typename Number>
class ShortestPaths {
 public:
  ShortestPaths(const Matrix<Number>& costs, std::vector<Number> supply,
                std::vector<Number> demand)
      : costs_(costs),
        sources_(static_cast<int>(supply.size())),
        targets_(static_cast<int>(demand.size())),
        supply_(std::move(supply)),
        demand_(std::move(demand)),
        flows_(sources_, std::vector<Number>(targets_)) {}

  // Ignores masses up to `least_mass`, and savings up to `least_saving`.
  Number LeastCost(const Number& least_mass, const Number& least_saving) {
    while (true) {
      FindPaths(least_mass, least_saving);
      const int end = NearestOpenTarget(least_mass);
      if (end == kNone) break;
      Augment(end);
    }
    Number cost = 0;
    for (int i = 0; i < sources_; ++i) {
      for (int j = 0; j < targets_; ++j) cost += flows_[i][j] * costs_[i][j];
    }
    return cost;
  }

 private:
  void FindPaths(const Number& least_mass, const Number& least_saving) {
    distances_.assign(sources_ + targets_, std::nullopt);
    previous_.assign(sources_ + targets_, kNone);
    for (int i = 0; i < sources_; ++i) {
      if (supply_[i] > least_mass) distances_[i] = Number(0);
    }
    bool changed = true;
    const auto relax = [&](int from, int to, const Number& cost) {
      if (!distances_[from]) return;
      const Number distance = *distances_[from] + cost;
      if (distances_[to] && distance >= *distances_[to] - least_saving) return;
      distances_[to] = distance;
      previous_[to] = from;
      changed = true;
    };
    for (int round = 0; changed; ++round) {
      if (round > sources_ + targets_) {
        std::fputs("the reference met a negative cycle of rounding\n", stderr);
        std::abort();
      }
      changed = false;
      for (int i = 0; i < sources_; ++i) {
        for (int j = 0; j < targets_; ++j) {
          relax(i, sources_ + j, costs_[i][j]);
          if (flows_[i][j] > 0) relax(sources_ + j, i, -costs_[i][j]);
        }
      }
    }
  }

  int NearestOpenTarget(const Number& least_mass) const {
    int nearest = kNone;
    for (int node = sources_; node < sources_ + targets_; ++node) {
      if (demand_[node - sources_] <= least_mass || !distances_[node]) continue;
      if (nearest == kNone || *distances_[node] < *distances_[nearest])
        nearest = node;
    }
    return nearest;
  }

  // The flow between a node and the one before it on its path.
  Number& FlowInto(int node) {
    const int other = previous_[node];
    return flows_[std::min(node, other)][std::max(node, other) - sources_];
  }

  void Augment(int end) {
    Number mass = demand_[end - sources_];
    int start = end;
    for (; previous_[start] != kNone; start = previous_[start]) {
      if (start < sources_) mass = std::min(mass, FlowInto(start));
    }
    mass = std::min(mass, supply_[start]);
    for (int node = end; node != start; node = previous_[node])
      FlowInto(node) += node < sources_ ? -mass : mass;
    supply_[start] -= mass;
    demand_[end - sources_] -= mass;
  }

  const Matrix<Number>& costs_;
  const int sources_;
  const int targets_;
  std::vector<Number> supply_;
  std::vector<Number> demand_;
  Matrix<Number> flows_;
  std::vector<std::optional<Number>> distances_;
  std::vector<int> previous_;
};

// Adds a target that destroys, and a source that creates.
template <typename Number>
void AddPrices(const std::vector<Number>& destroy,
               const std::vector<Number>& create, Matrix<Number>& costs) {
  for (size_t i = 0; i < costs.size(); ++i) costs[i].push_back(destroy[i]);
  costs.push_back(create);
  costs.back().push_back(0);
}

// Gives each of those two enough mass for the whole other side.
template <typename Number>
void AddSpareMass(std::vector<Number>& supply, std::vector<Number>& demand) {
  const Number supplied = Sum(supply);
  supply.push_back(Sum(demand));
  demand.push_back(supplied);
}

// A pair's weights, and its costs with any prices, from query to document.
struct PairInput {
  PairInput(const Query& query, const Bag& document)
      : supply(query.weights().begin(), query.weights().end()),
        costs(query.size(), std::vector<long double>(document.size)) {
    const CostModel& cost_model = query.cost_model();
    std::vector<double> weights;
    document.Weigh(query.document_rule(), weights);
    demand.assign(weights.begin(), weights.end());
    for (int j = 0; j < query.size(); ++j) {
      for (int i = 0; i < document.size; ++i) {
        long double squares = 0;
        for (int k = 0; k < document.dimension; ++k) {
          const long double from = query.bag().point(j)[k];
          const long double gap = from - document.point(i)[k];
          squares += gap * gap;
        }
        if (query.bag().is_axis(j) || document.is_axis(i))
          squares = query.bag().terms[j] == document.terms[i] ? 0 : 2;
        costs[j][i] = cost_model.p == 1 ? std::sqrt(squares)
                                        : std::pow(squares, cost_model.p / 2);
      }
    }
    if (cost_model.balanced()) return;
    AddPrices(std::vector<long double>(supply.size(), cost_model.destroy),
              std::vector<long double>(demand.size(), cost_model.create),
              costs);
  }

  std::vector<long double> supply;
  std::vector<long double> demand;
  Matrix<long double> costs;
};

// Returns integers that are `rows` divided by 2^exponent, and sets `exponent`.
Matrix<Integer> ToIntegers(const Matrix<long double>& rows, int& exponent) {
  exponent = 0;
  for (const auto& row : rows) {
    for (const long double value : row) {
      if (value > 0) exponent = std::min(exponent, std::ilogb(value));
    }
  }
  exponent -= kMantissaBits;
  Matrix<Integer> integers;
  for (const auto& row : rows) {
    integers.emplace_back();
    for (const long double value : row) {
      int power = 0;
      const long double fraction = std::frexp(value, &power);
      const Integer mantissa =
          static_cast<uint64_t>(std::ldexp(fraction, kMantissaBits));
      integers.back().push_back(mantissa << (power - kMantissaBits - exponent));
    }
  }
  return integers;
}

long double ToLongDouble(const Integer& value, int exponent) {
  if (value == 0) return 0;
  const int bits = static_cast<int>(msb(value)) + 1;
  const int dropped = std::max(bits - kMantissaBits, 0);
  const long double leading = static_cast<uint64_t>(value >> dropped);
  return std::ldexp(leading, exponent + dropped);
}

}  // namespace

double ReferenceCost(const Matrix<long double>& costs,
                     std::vector<long double> supply,
                     std::vector<long double> demand) {
  const long double total = Sum(supply);
  long double largest = 0;
  for (const auto& row : costs)
    largest = std::max(largest, std::ranges::max(row));
  ShortestPaths<long double> solver(costs, std::move(supply),
                                    std::move(demand));
  return static_cast<double>(
      solver.LeastCost(kRounding * total, kRounding * largest));
}

double ReferenceUnbalancedCost(Matrix<long double> costs,
                               std::vector<long double> supply,
                               std::vector<long double> demand,
                               const std::vector<long double>& destroy,
                               const std::vector<long double>& create) {
  AddPrices(destroy, create, costs);
  AddSpareMass(supply, demand);
  return ReferenceCost(costs, std::move(supply), std::move(demand));
}

double ReferenceDistance(const Query& query, const Bag& document) {
  PairInput input(query, document);
  if (query.cost_model().balanced()) {
    for (auto* side : {&input.supply, &input.demand}) {
      const long double total = Sum(*side);
      for (long double& mass : *side) mass /= total;
    }
  } else {
    AddSpareMass(input.supply, input.demand);
  }
  const double cost = ReferenceCost(input.costs, input.supply, input.demand);
  return std::pow(cost, 1 / query.cost_model().p);
}

long double UnroundedReferenceDistance(const Query& query,
                                       const Bag& document) {
  const PairInput input(query, document);
  int cost_exponent = 0;
  const Matrix<Integer> costs = ToIntegers(input.costs, cost_exponent);
  int mass_exponent = 0;
  Matrix<Integer> masses =
      ToIntegers({input.supply, input.demand}, mass_exponent);
  std::vector<Integer>& supply = masses[0];
  std::vector<Integer>& demand = masses[1];

  long double mass_unit = std::ldexp(1.0L, mass_exponent);
  if (query.cost_model().balanced()) {
    const Integer supplied = Sum(supply);
    const Integer demanded = Sum(demand);
    for (Integer& mass : supply) mass *= demanded;
    for (Integer& mass : demand) mass *= supplied;
    mass_unit = 1 / ToLongDouble(supplied * demanded, 0);
  } else {
    AddSpareMass(supply, demand);
  }
  const Integer cost =
      ShortestPaths<Integer>(costs, supply, demand).LeastCost(0, 0);
  return std::pow(ToLongDouble(cost, cost_exponent) * mass_unit,
                  1.0L / query.cost_model().p);
}

}  // namespace barrow
