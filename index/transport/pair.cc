#include "index/transport/pair.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <span>
#include <utility>

#include "base/status.h"
#include "index/kernels/distances.h"
#include "index/transport/dual_ascent.h"
#include "index/transport/network_simplex.h"

namespace barrow {
namespace {

// Masses this close, relatively, are taken to differ by how they were summed.
constexpr double kMassRounding = 0x1p-48;
// What each term can add to the error of a sum, as a share of that sum.
constexpr double kSumRounding = 0x1p-52;
// The share of all weight that one point can misplace: through the totals, the
// scaling, the solver's integer units and the sums over a plan.
constexpr double kMisplacedPerPoint = 4 * kSumRounding;
// The share that can be lost on purpose, by kMassRounding and in flows that the
// solver drops, with room to spare.
constexpr double kMisplacedInAll = 4 * NetworkSimplex::kDroppedFlowShare;
// The problem's masses sum to less than this.
constexpr double kLargestTotalMass = 4;
// DualAscent's potentials stay within this multiple of the largest entry.
constexpr double kPotentialRange = 4;

// Up to this dimension, a squared distance in float is accurate enough.
constexpr int kMostSquaredDimensions = 32;
// Outside this range, squares in float overflow or lose digits.
constexpr float kSmallestFloatCost = 0x1p-20F;
constexpr float kLargestFloatCost = 0x1p60F;
// The error of an entry that underflows, or of a distance whose square does.
constexpr double kUnderflow = 0x1p-62;
// Costs computed in double are scaled to about 2 to this power at most.
constexpr int kScaledCostExponent = 60;
// The most that TransportProblem allows.
constexpr double kLargestEntry = 0x1p64;
// Units are at least 2 to this power, so that their inverses are finite.
constexpr int kLeastUnitExponent = -1000;

// The matrix, and Sinkhorn's kernel beside it.
constexpr size_t kBytesPerCell = 2 * sizeof(float);
constexpr size_t kOperationsPerCheck = size_t{1} << 22;
// Fewer columns than this are not worth packing anew.
constexpr int kFewestColumnsToDrop = 64;
// DistanceRows() works on up to this many rows at once.
constexpr size_t kRowsPerTile = 8;

double PowerOfTwoBelow(double x) {
  return std::ldexp(1.0, std::max(std::ilogb(x), kLeastUnitExponent));
}

// What is left of `mass` without `taken`, or 0 if that is only rounding.
double Remainder(double mass, double taken) {
  const double rest = mass - taken;
  return rest <= kMassRounding * mass ? 0 : rest;
}

double TowardsZero(double value, double amount) {
  return std::copysign(std::max(std::abs(value) - amount, 0.0), value);
}

bool FloatsSuffice(double p, int dimension) {
  if (p == 1) return dimension <= kMostFloatDimensions;
  return p == 2 && dimension <= kMostSquaredDimensions;
}

double FarthestFrom(const float* point, const Bag& bag) {
  double farthest = 0;
  for (int i = 0; i < bag.size; ++i)
    farthest = std::max(farthest, Distance(bag.point(i), point, bag.dimension));
  return farthest;
}

}  // namespace

double RoundedExcess(double document, double query) {
  const double excess = document - query;
  return std::abs(excess) <= kMassRounding * query ? 0 : excess;
}

double ExcessWeight(double document, double query) {
  constexpr double kMostPoints = 0x1p31;
  return TowardsZero(document - query,
                     kMostPoints * kSumRounding * std::max(document, query));
}

double LargestGroundCost(const Query& query, const Bag& document) {
  // No two points are farther apart than by way of the query's first.
  const float* first = query.bag().point(0);
  double farthest =
      FarthestFrom(first, query.bag()) + FarthestFrom(first, document);
  if (document.first_axis != kNoAxes)
    farthest = std::max(farthest, kAxisDistance);
  return std::pow(farthest, query.cost_model().p);
}

absl::Status CheckSolveSize(int64_t query_points, int64_t document_points,
                            const Job& job) {
  if (query_points * document_points <= job.limits().max_solve_cells)
    return absl::OkStatus();
  return Exhausted(
      "%d x %d points exceed the limit of %d cells in one exact solve "
      "(--max-solve-cells); the estimator \"transshipment\" handles large "
      "clouds",
      query_points, document_points, job.limits().max_solve_cells);
}

absl::Status CostOverflow(const CostModel& cost_model) {
  return Invalid(
      "distances to the power %g overflow the limit of %.1e; use a smaller p, "
      "or scale the coordinates down",
      cost_model.p, DBL_MAX);
}

// Under a balanced metric each side is scaled by the other's total, and
// otherwise only by powers of two. Whole counts thus stay exact, and so does
// the balance of any subset.
Pair::Scales Pair::ChooseScales(double document_weight) {
  const double query_weight = query_->total_weight();
  if (!query_->cost_model().balanced()) {
    total_weight_ = std::max(document_weight, query_weight);
    mass_unit_ = PowerOfTwoBelow(total_weight_);
    return {1 / mass_unit_, 1 / mass_unit_};
  }
  const double document_power = PowerOfTwoBelow(document_weight);
  const double query_power = PowerOfTwoBelow(query_weight);
  const Scales scales = {query_weight / query_power / document_power,
                         document_weight / document_power / query_power};
  total_weight_ = 1;
  mass_unit_ = 1 / (scales.document * document_weight);
  return scales;
}

inline double Pair::CancelSharedMass(int i, double supply) {
  const int j = query_->ColumnOf(document_, i);
  if (j < 0 || problem_.demand[j] <= 0) return supply;
  double& demand = problem_.demand[j];
  const double common = std::min(supply, demand);
  shared_.push_back({j, i, common * mass_unit_});
  demand = Remainder(demand, common);
  return Remainder(supply, common);
}

void Pair::Set(const Query& query, const Bag& document, SharedMass shared) {
  query_ = &query;
  document_ = document;
  const CostModel& cost_model = query.cost_model();
  const double document_weight = query.WeighDocument(document, weights_);
  const Scales scales = ChooseScales(document_weight);

  std::vector<double>& demand = problem_.demand;
  demand.assign(query.stride(), 0);
  for (int j = 0; j < query.size(); ++j)
    demand[j] = query.weights()[j] * scales.query;
  rows_.clear();
  shared_.clear();
  problem_.supply.clear();
  row_axes_.clear();
  const bool cancel = shared == kCancel && cost_model.p == 1;
  for (int i = 0; i < document.size; ++i) {
    double supply = weights_[i] * scales.document;
    if (cancel) supply = CancelSharedMass(i, supply);
    if (supply <= 0) continue;
    if (document.is_axis(i)) {
      row_axes_.push_back({i, supply});
    } else {
      rows_.push_back(i);
      problem_.supply.push_back(supply);
    }
  }
  merged_ = cancel;
  PlaceAxes();
  has_demand_ =
      std::ranges::any_of(demand, [](double mass) { return mass > 0; });

  excess_ = cost_model.balanced()
                ? 0
                : RoundedExcess(document_weight, query.total_weight());
  excess_cost_ = ExcessCost(excess_, cost_model);
  if (excess_ > 0) demand[columns_] = excess_ * scales.document;
  if (excess_ < 0) problem_.supply.push_back(-excess_ * scales.document);
}

void Pair::PlaceAxes() {
  vector_rows_ = rows_.size();
  for (const Axis& axis : row_axes_) {
    if (merged_ && rows_.size() > vector_rows_) {
      problem_.supply.back() += axis.mass;
    } else {
      rows_.push_back(axis.point);
      problem_.supply.push_back(axis.mass);
    }
  }

  column_axes_.clear();
  kept_columns_.clear();
  vector_columns_ = query_->vector_points();
  columns_ = merged_ ? query_->merged_size() : query_->size();
  if (!merged_) return;
  std::vector<double>& demand = problem_.demand;
  const int axis_column = query_->vector_points();
  for (int j = axis_column; j < query_->size(); ++j) {
    const double mass = std::exchange(demand[j], 0);
    if (mass > 0) column_axes_.push_back({j, mass});
    demand[axis_column] += mass;
  }
  demand.resize(query_->merged_stride());
}

bool Pair::mostly_idle() const {
  if (columns_ < kFewestColumnsToDrop) return false;
  const auto demand = std::span(problem_.demand).first(columns_);
  return std::ranges::count(demand, 0.0) > columns_ / 2;
}

void Pair::DropIdleColumns() {
  std::vector<double>& demand = problem_.demand;
  const double excess_demand = excess_ > 0 ? demand[columns_] : 0;
  vector_columns_ = 0;
  for (int j = 0; j < columns_; ++j) {
    if (demand[j] == 0) continue;
    demand[kept_columns_.size()] = demand[j];
    kept_columns_.push_back(j);
    if (j < query_->vector_points()) ++vector_columns_;
  }
  columns_ = static_cast<int>(kept_columns_.size());
  demand.resize(columns_);
  demand.push_back(excess_demand);
  demand.resize(RoundUp(demand.size(), kColumnBlock));

  const std::vector<TermId> points(kept_columns_.begin(), kept_columns_.end());
  const Bag kept{.size = columns_,
                 .dimension = document_.dimension,
                 .by_term = true,
                 .vectors = query_->bag().vectors,
                 .terms = points.data()};
  PackColumns(kept, static_cast<int>(demand.size()), packed_);
}

absl::Status Pair::AllocateCosts(Job& job, double unit) {
  RETURN_IF_ERROR(CheckSolveSize(columns_, std::ssize(rows_), job));
  problem_.costs = {nullptr, static_cast<int>(problem_.supply.size()),
                    static_cast<int>(problem_.demand.size())};
  const size_t bytes = problem_.costs.size() * kBytesPerCell;
  if (bytes > reservation_.bytes()) {
    reservation_ = Reservation();
    ASSIGN_OR_RETURN(reservation_, job.Reserve(bytes));
  }
  problem_.costs.cells = cells_.Reserve(problem_.costs.size());
  cost_unit_ = unit;
  potential_scale_ = kLargestGivenEntry;
  return absl::OkStatus();
}

absl::Status Pair::ComputeCosts(Job& job) {
  if (merged_ && has_demand_ && mostly_idle()) DropIdleColumns();
  RETURN_IF_ERROR(AllocateCosts(job, 1));
  const CostModel& cost_model = query_->cost_model();
  const MatrixView ground = {problem_.costs.cells,
                             static_cast<int>(vector_rows_),
                             problem_.costs.stride};
  float farthest = 0;
  if (FloatsSuffice(cost_model.p, document_.dimension)) {
    ASSIGN_OR_RETURN(farthest, ComputeDistancesInFloat(job));
  }
  largest_cost_ = cost_model.p == 2 ? farthest * farthest : farthest;
  if (farthest < kSmallestFloatCost || largest_cost_ > kLargestFloatCost) {
    RETURN_IF_ERROR(ComputeCostsInDouble(job));
  } else if (cost_model.p == 2) {
    MultiplyCells(ground, ground.cells);
  }
  if (has_axes()) FillAxisCosts();
  potential_scale_ =
      std::min<double>(largest_cost_, cost_model.cost_cap() / cost_unit_);
  FinishCosts();
  return absl::OkStatus();
}

void Pair::FillAxisCosts() {
  const MatrixView costs = problem_.costs;
  const auto cost = static_cast<float>(
      std::pow(kAxisDistance, query_->cost_model().p) / cost_unit_);
  largest_cost_ = std::max(largest_cost_, cost);
  for (size_t r = 0; r < rows_.size(); ++r) {
    float* row = costs.row(static_cast<int>(r));
    const bool is_axis = r >= vector_rows_;
    const int first = is_axis ? 0 : vector_columns_;
    std::fill(row + first, row + costs.stride, cost);
    if (!is_axis || merged_) continue;
    const int own_column = query_->ColumnOf(document_, rows_[r]);
    if (own_column >= 0) row[own_column] = 0;
  }
}

absl::StatusOr<float> Pair::ComputeDistancesInFloat(Job& job) {
  const MatrixView costs = problem_.costs;
  const size_t chunk =
      RoundUp(kOperationsPerCheck / costs.stride / document_.dimension + 1,
              kRowsPerTile);
  const float* packed =
      kept_columns_.empty() ? query_->packed() : packed_.data();
  float farthest = 0;
  for (size_t first = 0; first < vector_rows_; first += chunk) {
    if (first > 0) RETURN_IF_ERROR(job.Check());
    const size_t count = std::min(chunk, vector_rows_ - first);
    const float farthest_in_chunk =
        DistanceRows(document_, std::span(rows_).subspan(first, count), packed,
                     costs.stride, costs.row(static_cast<int>(first)));
    farthest = std::max(farthest, farthest_in_chunk);
  }
  return farthest;
}

absl::Status Pair::ComputeCostsInDouble(Job& job) {
  const Bag& query = query_->bag();
  const double p = query_->cost_model().p;
  const double largest = LargestGroundCost(*query_, document_);
  if (!std::isfinite(largest)) return CostOverflow(query_->cost_model());
  if (largest > 0) {
    cost_unit_ =
        std::max(std::ldexp(PowerOfTwoBelow(largest), -kScaledCostExponent),
                 std::ldexp(1.0, kLeastUnitExponent));
  }
  largest_cost_ = 0;
  for (size_t r = 0; r < vector_rows_; ++r) {
    RETURN_IF_ERROR(job.Check());
    float* row = problem_.costs.row(static_cast<int>(r));
    for (int j = 0; j < columns_; ++j) {
      const double distance =
          Distance(document_, rows_[r], query, PointOfColumn(j));
      const double cost = p == 1 ? distance : std::pow(distance, p);
      row[j] = static_cast<float>(cost / cost_unit_);
      largest_cost_ = std::max(largest_cost_, row[j]);
    }
    std::fill(row + columns_, row + problem_.costs.stride, row[0]);
  }
  return absl::OkStatus();
}

void Pair::FinishCosts() {
  if (query_->cost_model().balanced()) return;
  const MatrixView costs = problem_.costs;
  const auto cap = static_cast<float>(
      std::min(query_->cost_model().cost_cap() / cost_unit_, kLargestEntry));
  const int excess_column = columns_;
  for (int i = 0; i < static_cast<int>(rows_.size()); ++i) {
    float* row = costs.row(i);
    for (int j = 0; j < costs.stride; ++j) row[j] = std::min(row[j], cap);
    row[excess_column] = 0;
  }
  if (excess_ < 0) std::fill_n(costs.row(costs.rows - 1), costs.stride, 0.F);
}

double Pair::excess_cost() const {
  const double points = document_.size + query_->size();
  const double excess =
      TowardsZero(excess_, points * kSumRounding * total_weight_);
  return ExcessCost(excess, query_->cost_model());
}

double Pair::MisplacedWeight() const {
  const double points = document_.size + query_->size();
  double share = kMisplacedInAll + points * kMisplacedPerPoint;
  if (!query_->cost_model().balanced()) share += kUnmatchedRounding;
  return share * total_weight_;
}

double Pair::LargestUnitCost() const {
  const CostModel& cost_model = query_->cost_model();
  if (!cost_model.balanced()) return cost_model.cost_cap();
  if (trivial()) return LargestGroundCost(*query_, document_);
  const double largest = largest_cost_ * cost_unit_;
  if (std::ssize(rows_) == document_.size) return largest;
  // A point whose mass was cancelled has no row. It is one of the query's, and
  // so no farther from another than by way of any row.
  if (cost_model.p == 1) return 2 * largest;
  return LargestGroundCost(*query_, document_);
}

// A plan for the rounded masses becomes one for the true masses, and the other
// way round, by sending the misplaced weight anew. So the two optima differ by
// no more than that weight at the largest cost.
double Pair::CostError(double optimality_gap) const {
  double error = MisplacedWeight() * LargestUnitCost() + DBL_MIN;
  if (!trivial()) {
    // Entries that underflow misprice both this plan and the optimal one.
    const double value = optimality_gap + 2 * kLargestTotalMass * kUnderflow;
    error += value * cost_unit_ * mass_unit_;
  }
  return error;
}

// A dual bound sums masses times potentials, so it is off by no more than the
// misplaced weight at the largest potential, and at the excess's price.
double Pair::BoundError() const {
  const double misplaced = MisplacedWeight();
  double error =
      misplaced * (kPotentialRange * potential_scale_ * cost_unit_) + DBL_MIN;
  if (excess_ != 0)
    error +=
        ExcessCost(std::copysign(misplaced, excess_), query_->cost_model());
  return error;
}

double Pair::SafeCostOf(double lower_bound) const {
  const double value =
      std::max(0.0, lower_bound - kLargestTotalMass * kUnderflow);
  const double cost =
      CostOf(value) * (1 - kDistanceError * query_->cost_model().p);
  const double error = BoundError();
  if (error < DualAscent::kSpareShare * cost) return cost;
  return cost > error ? cost - error : 0;
}

double Pair::ValueBeyond(double cost) const {
  const double padded =
      (cost + BoundError()) * (1 + 2 * kDistanceError * query_->cost_model().p);
  if (padded == kInfinity) return kInfinity;
  return (padded - excess_cost_) / mass_unit_ / cost_unit_ +
         2 * kLargestTotalMass * kUnderflow;
}

// Hands out the mass of a merged row or column, one axis after another. Every
// way to do so costs the same.
class Pair::AxisCursor {
 public:
  explicit AxisCursor(std::span<const Axis> axes) : axes_(axes) {}

  int point() const { return axes_[next_].point; }
  // The last axis takes whatever rounding leaves over.
  double left() const {
    return next_ + 1 == axes_.size() ? kInfinity : axes_[next_].mass - taken_;
  }
  // Requires that `mass` is at most left().
  void Take(double mass) {
    if (mass < left()) {
      taken_ += mass;
    } else {
      ++next_;
      taken_ = 0;
    }
  }

 private:
  const std::span<const Axis> axes_;
  size_t next_ = 0;
  double taken_ = 0;
};

void Pair::MakePlan(const std::vector<Shipment<double>>& shipments,
                    Plan& plan) const {
  plan = shared_;
  AxisCursor row_axes(row_axes_);
  AxisCursor column_axes(column_axes_);
  for (const auto& [row, column, mass] : shipments) {
    const bool joins_points = row < std::ssize(rows_) && column < columns_;
    if (!joins_points) continue;
    const bool merged_row = merged_ && document_.is_axis(rows_[row]);
    const bool merged_column = merged_ && column >= vector_columns_;
    for (double rest = mass; rest > 0;) {
      const double part = std::min({rest, merged_row ? row_axes.left() : rest,
                                    merged_column ? column_axes.left() : rest});
      const int from =
          merged_column ? column_axes.point() : PointOfColumn(column);
      const int to = merged_row ? row_axes.point() : rows_[row];
      if (part > 0) plan.push_back({from, to, part * mass_unit_});
      if (merged_row) row_axes.Take(part);
      if (merged_column) column_axes.Take(part);
      rest -= part;
    }
  }
}

size_t Pair::Release() {
  reservation_ = Reservation();
  return cells_.bytes() + packed_.bytes() +
         (weights_.capacity() + problem_.demand.capacity()) * sizeof(double);
}

}  // namespace barrow
