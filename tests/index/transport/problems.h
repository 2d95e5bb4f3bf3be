#ifndef BARROW_TESTS_INDEX_TRANSPORT_PROBLEMS_H_
#define BARROW_TESTS_INDEX_TRANSPORT_PROBLEMS_H_

#include <cstdint>
#include <vector>

#include "index/kernels/distances.h"
#include "index/random.h"
#include "index/transport/problem.h"
#include "tests/support/reference.h"

namespace barrow {

// A transportation problem with whole masses and costs that are no metric. Odd
// seeds draw from so few values that most pivots are degenerate.
struct RandomProblem {
  explicit RandomProblem(uint64_t seed) {
    Random random(seed);
    const uint64_t values = seed % 2 == 0 ? 1000 : 3;
    rows = 1 + static_cast<int>(random.Below(25));
    columns = 1 + static_cast<int>(random.Below(25));
    const int stride = static_cast<int>(RoundUp(columns, kColumnBlock));
    cells.resize(static_cast<size_t>(rows) * stride);
    for (float& cell : cells) cell = static_cast<float>(random.Below(values));
    problem = {{cells.data(), rows, stride},
               std::vector<double>(rows),
               std::vector<double>(stride)};
    for (int k = 0; k < std::max(rows, columns); ++k) {
      const auto mass = static_cast<double>(1 + random.Below(values));
      problem.supply[k % rows] += mass;
      problem.demand[k % columns] += mass;
    }
  }
  RandomProblem(const RandomProblem&) = delete;
  RandomProblem& operator=(const RandomProblem&) = delete;

  double Optimum() const {
    std::vector<std::vector<long double>> costs;
    costs.reserve(rows);
    for (int i = 0; i < rows; ++i)
      costs.emplace_back(problem.costs.row(i), problem.costs.row(i) + columns);
    return ReferenceCost(
        costs, {problem.supply.begin(), problem.supply.end()},
        {problem.demand.begin(), problem.demand.begin() + columns});
  }

  // The cost of `plan`, or -1 if its masses are not the problem's.
  template <typename Mass>
  double CostIfFeasible(const std::vector<Shipment<Mass>>& plan,
                        double unit = 1) const {
    std::vector<double> sent(problem.supply.size());
    std::vector<double> received(problem.demand.size());
    double cost = 0;
    for (const auto& [row, column, units] : plan) {
      const double mass = static_cast<double>(units) * unit;
      if (mass < 0) return -1;
      sent[row] += mass;
      received[column] += mass;
      cost += mass * problem.costs.row(row)[column];
    }
    return sent == problem.supply && received == problem.demand ? cost : -1;
  }

  int rows;
  int columns;
  std::vector<float> cells;
  TransportProblem problem;
};

}  // namespace barrow

#endif  // BARROW_TESTS_INDEX_TRANSPORT_PROBLEMS_H_
