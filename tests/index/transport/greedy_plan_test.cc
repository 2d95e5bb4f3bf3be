#include "index/transport/greedy_plan.h"

#include <algorithm>
#include <tuple>

#include "tests/index/transport/problems.h"
#include "tests/support/support.h"

namespace barrow {
namespace {

double CostOfFillingSortedCells(const RandomProblem& input) {
  auto [costs, supply, demand] = input.problem;
  std::vector<std::tuple<float, int, int>> cells;
  for (int i = 0; i < input.rows; ++i) {
    for (int j = 0; j < input.columns; ++j)
      cells.emplace_back(costs.row(i)[j], i, j);
  }
  std::ranges::sort(cells);
  double total = 0;
  for (const auto& [cost, i, j] : cells) {
    const double mass = std::min(supply[i], demand[j]);
    supply[i] -= mass;
    demand[j] -= mass;
    total += mass * cost;
  }
  return total;
}

TEST(GreedyPlanTest, FillsTheCellsInOrderOfCost) {
  Runner runner;
  GreedyPlan greedy;
  for (uint64_t seed = 0; seed < 100; ++seed) {
    RandomProblem input(seed);
    // Ties could be filled in either order.
    for (size_t k = 0; k < input.cells.size(); ++k)
      input.cells[k] += static_cast<float>(k) / 1024;
    ASSERT_TRUE(greedy.Build(input.problem, {}, {}, runner.job).ok());
    ASSERT_EQ(input.CostIfFeasible(greedy.shipments(), greedy.unit()),
              CostOfFillingSortedCells(input))
        << "seed " << seed;
  }
}

}  // namespace
}  // namespace barrow
