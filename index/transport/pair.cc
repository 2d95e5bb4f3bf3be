#include "index/transport/pair.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "base/status.h"
#include "index/kernels/distances.h"

namespace barrow {
namespace {

// Masses this close, relatively, differ only by how they were summed.
constexpr double kMassRounding = 0x1p-48;
// Outside this range, squares in float overflow or lose digits.
constexpr float kSmallestFloatCost = 0x1p-20F;
constexpr float kLargestFloatCost = 0x1p60F;
// The error, in cost units, of a distance whose square is denormal.
constexpr double kUnderflow = 0x1p-62;
// Costs scaled by hand reach this size at most.
constexpr int kScaledCostExponent = 60;
// The matrix, and Sinkhorn's kernel beside it.
constexpr size_t kBytesPerCell = 2 * sizeof(float);
constexpr size_t kOperationsPerCheck = size_t{1} << 22;

double PowerOfTwoBelow(double x) {
  return std::ldexp(1.0, std::max(std::ilogb(x), -1000));
}

}  // namespace

double ExcessWeight(double document, double query) {
  const double excess = document - query;
  return std::abs(excess) <= kMassRounding * query ? 0 : excess;
}

void Pair::Set(const Query& query, const Bag& document, SharedMass shared) {
  query_ = &query;
  document_ = document;
  const Metric& metric = query.metric();
  const double document_weight =
      document.Weigh(query.document_rule(), weights_);

  // Each side is scaled by the other's total, and otherwise only by powers of
  // two. Whole counts thus stay exact, and so does the balance of any subset.
  double document_scale =
      1 / PowerOfTwoBelow(std::max(document_weight, query.total_weight()));
  double query_scale = document_scale;
  excess_ = metric.balanced()
                ? 0
                : ExcessWeight(document_weight, query.total_weight());
  excess_cost_ = ExcessCost(excess_, metric);
  mass_unit_ = 1 / document_scale;
  if (metric.balanced()) {
    const double document_power = PowerOfTwoBelow(document_weight);
    const double query_power = PowerOfTwoBelow(query.total_weight());
    document_scale = query.total_weight() / query_power / document_power;
    query_scale = document_weight / document_power / query_power;
    mass_unit_ = 1 / (document_scale * document_weight);
  }

  std::vector<double>& demand = problem_.demand;
  demand.assign(query.stride(), 0);
  for (int j = 0; j < query.size(); ++j)
    demand[j] = query.weights()[j] * query_scale;
  rows_.clear();
  shared_.clear();
  problem_.supply.clear();
  const bool cancel = shared == kCancel && metric.p == 1;
  for (int i = 0; i < document.size; ++i) {
    double supply = weights_[i] * document_scale;
    if (const int j = cancel ? query.ColumnOf(document, i) : -1;
        j >= 0 && demand[j] > 0) {
      const double common = std::min(supply, demand[j]);
      shared_.push_back({j, i, common * mass_unit_});
      const auto rest = [&](double mass) {
        return mass - common <= kMassRounding * mass ? 0 : mass - common;
      };
      supply = rest(supply);
      demand[j] = rest(demand[j]);
    }
    if (supply > 0) {
      rows_.push_back(i);
      problem_.supply.push_back(supply);
    }
  }
  has_demand_ =
      std::ranges::any_of(demand, [](double mass) { return mass > 0; });
  if (excess_ > 0) demand[query.size()] = excess_ * document_scale;
  if (excess_ < 0) problem_.supply.push_back(-excess_ * document_scale);
}

absl::Status Pair::AllocateCosts(Job& job, double unit) {
  if (int64_t{document_.size} * query_->size() > job.limits().max_solve_cells) {
    return Exhausted(
        "%d x %d points exceed the limit of %d cells in one exact solve "
        "(--max-solve-cells); the estimator \"transshipment\" handles large "
        "clouds",
        query_->size(), document_.size, job.limits().max_solve_cells);
  }
  problem_.costs = {nullptr, static_cast<int>(problem_.supply.size()),
                    query_->stride()};
  const size_t bytes = problem_.costs.size() * kBytesPerCell;
  if (bytes > reservation_.bytes()) {
    reservation_ = Reservation();
    ASSIGN_OR_RETURN(reservation_, job.Reserve(bytes));
  }
  problem_.costs.cells = cells_.Reserve(problem_.costs.size());
  cost_unit_ = unit;
  return absl::OkStatus();
}

absl::Status Pair::ComputeCosts(Job& job) {
  RETURN_IF_ERROR(AllocateCosts(job, 1));
  const MatrixView costs = problem_.costs;
  const double p = query_->metric().p;
  float largest = 0;
  if (document_.dimension <= (p == 1   ? kMostFloatDimensions
                              : p == 2 ? 32
                                       : 0)) {
    const size_t chunk = RoundUp(
        kOperationsPerCheck / costs.stride / document_.dimension + 1, 8);
    for (size_t first = 0; first < rows_.size(); first += chunk) {
      if (first > 0) RETURN_IF_ERROR(job.Check());
      const auto rows = std::span(rows_).subspan(
          first, std::min(chunk, rows_.size() - first));
      largest = std::max(
          largest, DistanceRows(document_, rows, query_->packed(), costs.stride,
                                costs.row(static_cast<int>(first))));
    }
  }
  largest_cost_ = p == 2 ? largest * largest : largest;
  if (largest < kSmallestFloatCost || largest_cost_ > kLargestFloatCost) {
    RETURN_IF_ERROR(ComputeCostsInDouble(job));
    largest_cost_ = *std::max_element(
        costs.cells, costs.row(static_cast<int>(rows_.size())));
  } else if (p == 2) {
    MultiplyCells({costs.cells, static_cast<int>(rows_.size()), costs.stride},
                  costs.cells);
  }
  FinishCosts();
  return absl::OkStatus();
}

absl::Status Pair::ComputeCostsInDouble(Job& job) {
  const Bag& query = query_->bag();
  const double p = query_->metric().p;
  // No two points are farther apart than by way of the first.
  const auto reach = [&](const Bag& bag) {
    double farthest = 0;
    for (int i = 0; i < bag.size; ++i)
      farthest = std::max(
          farthest, Distance(bag.point(i), query.point(0), bag.dimension));
    return farthest;
  };
  const double largest = std::pow(reach(query) + reach(document_), p);
  if (!std::isfinite(largest))
    return Invalid("distances to the power %g overflow; use a smaller p", p);
  cost_unit_ =
      largest == 0
          ? 1
          : std::max(std::ldexp(PowerOfTwoBelow(largest), -kScaledCostExponent),
                     0x1p-1000);
  for (size_t r = 0; r < rows_.size(); ++r) {
    RETURN_IF_ERROR(job.Check());
    float* row = problem_.costs.row(static_cast<int>(r));
    for (int j = 0; j < query.size; ++j) {
      const double distance =
          Distance(document_.point(rows_[r]), query.point(j), query.dimension);
      row[j] = static_cast<float>((p == 1 ? distance : std::pow(distance, p)) /
                                  cost_unit_);
    }
    std::fill(row + query.size, row + problem_.costs.stride, row[0]);
  }
  return absl::OkStatus();
}

void Pair::FinishCosts() {
  if (query_->metric().balanced()) return;
  const MatrixView costs = problem_.costs;
  const auto cap = static_cast<float>(
      std::min(query_->metric().cost_cap() / cost_unit_, 0x1p64));
  for (int i = 0; i < static_cast<int>(rows_.size()); ++i) {
    float* row = costs.row(i);
    for (int j = 0; j < costs.stride; ++j) row[j] = std::min(row[j], cap);
    row[query_->size()] = 0;
  }
  if (excess_ < 0) std::fill_n(costs.row(costs.rows - 1), costs.stride, 0.F);
}

double Pair::SafeCostOf(double lower_bound) const {
  // Scaled masses sum to less than 4.
  return CostOf(std::max(0.0, lower_bound - 4 * kUnderflow)) *
         (1 - kDistanceError * query_->metric().p);
}

double Pair::ValueBeyond(double cost) const {
  return (cost * (1 + 2 * kDistanceError * query_->metric().p) - excess_cost_) /
             mass_unit_ / cost_unit_ +
         8 * kUnderflow;
}

void Pair::MakePlan(const std::vector<Shipment<double>>& shipments,
                    Plan& plan) const {
  plan = shared_;
  for (const auto& [row, column, mass] : shipments) {
    if (row < static_cast<int>(rows_.size()) && column < query_->size())
      plan.push_back({column, rows_[row], mass * mass_unit_});
  }
}

size_t Pair::Release() {
  reservation_ = Reservation();
  return cells_.bytes() +
         (weights_.capacity() + problem_.demand.capacity()) * sizeof(double);
}

}  // namespace barrow
