// Greedy transport: Houry et al., "Fast 1-Wasserstein distance approximations
// using greedy strategies" (2024), Algorithm 1.
//
// Instead of sorting all cells, a heap holds one offer for each row: its
// cheapest cell among the columns that were open when the offer was made.
// Columns only close, so a stale offer is only ever too low, and it is enough
// to renew it when it reaches the top.

#include "index/transport/greedy_plan.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "base/status.h"

namespace barrow {
namespace {

constexpr float kClosed = std::numeric_limits<float>::infinity();
// The supply becomes 2 to this power units, or up to twice that.
constexpr int kTotalUnitsExponent = 60;
// Rounding may leave a tiny supply beside a much larger demand, whose units
// must still fit an integer.
constexpr double kMostUnits = 0x1p62;
constexpr int kOffersPerCheck = 1024;

void RoundDown(const std::vector<double>& masses, double unit,
               std::vector<int64_t>& units) {
  units.resize(masses.size());
  for (size_t i = 0; i < masses.size(); ++i)
    units[i] = static_cast<int64_t>(std::min(masses[i] / unit, kMostUnits));
}

}  // namespace

void GreedyPlan::RoundMasses(const TransportProblem& problem) {
  const double total =
      std::reduce(problem.supply.begin(), problem.supply.end());
  unit_ = std::max(std::ldexp(1.0, std::ilogb(total) - kTotalUnitsExponent),
                   std::numeric_limits<double>::denorm_min());
  RoundDown(problem.supply, unit_, supply_);
  RoundDown(problem.demand, unit_, demand_);
}

void GreedyPlan::SetOffsets(std::span<const float> u,
                            std::span<const float> v) {
  row_offset_.assign(supply_.size(), 0);
  std::ranges::copy(u, row_offset_.begin());
  column_offset_.resize(demand_.size());
  open_columns_ = 0;
  for (size_t j = 0; j < demand_.size(); ++j) {
    if (demand_[j] == 0) {
      column_offset_[j] = kClosed;
    } else {
      column_offset_[j] = v.empty() ? 0 : -v[j];
      ++open_columns_;
    }
  }
}

inline Cell GreedyPlan::Offer(MatrixView costs, int row) const {
  return CheapestCell(costs, row, row + 1, row_offset_.data(),
                      column_offset_.data());
}

inline void GreedyPlan::Fill(const Cell& cell) {
  const int64_t mass = std::min(supply_[cell.row], demand_[cell.column]);
  if (mass == 0) return;
  shipments_.push_back({cell.row, cell.column, mass});
  supply_[cell.row] -= mass;
  demand_[cell.column] -= mass;
  if (demand_[cell.column] == 0) {
    column_offset_[cell.column] = kClosed;
    --open_columns_;
  }
}

absl::Status GreedyPlan::Build(const TransportProblem& problem,
                               std::span<const float> u,
                               std::span<const float> v, Job& job) {
  const MatrixView costs = problem.costs;
  RoundMasses(problem);
  SetOffsets(u, v);
  shipments_.clear();

  const auto dearer = [](const Cell& a, const Cell& b) {
    return a.value > b.value;
  };
  offers_.clear();
  for (int i = 0; i < costs.rows; ++i) {
    if (supply_[i] > 0) offers_.push_back(Offer(costs, i));
  }
  std::ranges::make_heap(offers_, dearer);
  // What one side has left at the end is the rounding of the masses.
  for (int taken = 1; !offers_.empty() && open_columns_ > 0; ++taken) {
    if (taken % kOffersPerCheck == 0) RETURN_IF_ERROR(job.Check());
    std::ranges::pop_heap(offers_, dearer);
    const Cell cell = offers_.back();
    Fill(cell);
    if (supply_[cell.row] == 0) {
      offers_.pop_back();
    } else {
      offers_.back() = Offer(costs, cell.row);
      std::ranges::push_heap(offers_, dearer);
    }
  }
  return absl::OkStatus();
}

}  // namespace barrow
