#include "index/transport/greedy_plan.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "base/status.h"

namespace barrow {

void GreedyPlan::RoundMasses(const TransportProblem& problem) {
  unit_ = std::ldexp(1.0, std::ilogb(std::reduce(problem.supply.begin(),
                                                 problem.supply.end())) -
                              60);
  const auto round = [&](const std::vector<double>& masses,
                         std::vector<int64_t>& units) {
    units.resize(masses.size());
    for (size_t i = 0; i < masses.size(); ++i)
      units[i] = static_cast<int64_t>(std::min(masses[i] / unit_, 0x1p62));
  };
  round(problem.supply, supply_);
  round(problem.demand, demand_);
}

absl::Status GreedyPlan::Build(const TransportProblem& problem,
                               std::span<const float> u,
                               std::span<const float> v, Job& job) {
  constexpr float kFull = std::numeric_limits<float>::infinity();
  const MatrixView costs = problem.costs;
  RoundMasses(problem);
  row_offset_.assign(costs.rows, 0);
  std::ranges::copy(u, row_offset_.begin());
  column_offset_.resize(costs.stride);
  int open_columns = 0;
  for (int j = 0; j < costs.stride; ++j) {
    column_offset_[j] = demand_[j] == 0 ? kFull : v.empty() ? 0 : -v[j];
    open_columns += demand_[j] > 0 ? 1 : 0;
  }

  // Each row offers its cheapest open cell. A stale offer is only ever too low,
  // so it can be renewed when it comes up.
  const auto offer = [&](int row) {
    return CheapestCell(costs, row, row + 1, row_offset_.data(),
                        column_offset_.data());
  };
  const auto dearer = [](const Cell& a, const Cell& b) {
    return a.value > b.value;
  };
  offers_.clear();
  shipments_.clear();
  for (int i = 0; i < costs.rows; ++i) {
    if (supply_[i] > 0) offers_.push_back(offer(i));
  }
  std::ranges::make_heap(offers_, dearer);
  // What one side has left at the end is the rounding of the masses.
  for (int turn = 1; !offers_.empty() && open_columns > 0; ++turn) {
    if (turn % 1024 == 0) RETURN_IF_ERROR(job.Check());
    std::ranges::pop_heap(offers_, dearer);
    const Cell cell = offers_.back();
    if (const int64_t mass = std::min(supply_[cell.row], demand_[cell.column]);
        mass > 0) {
      shipments_.push_back({cell.row, cell.column, mass});
      supply_[cell.row] -= mass;
      demand_[cell.column] -= mass;
      if (demand_[cell.column] == 0) {
        column_offset_[cell.column] = kFull;
        --open_columns;
      }
    }
    if (supply_[cell.row] == 0) {
      offers_.pop_back();
    } else {
      offers_.back() = offer(cell.row);
      std::ranges::push_heap(offers_, dearer);
    }
  }
  return absl::OkStatus();
}

}  // namespace barrow
