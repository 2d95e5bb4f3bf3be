#ifndef BARROW_INDEX_TRANSPORT_PAIR_H_
#define BARROW_INDEX_TRANSPORT_PAIR_H_

#include <cstdint>
#include <vector>

#include "absl/status/status.h"
#include "base/job.h"
#include "index/buffer.h"
#include "index/measure.h"
#include "index/transport/problem.h"
#include "index/transport/query.h"

namespace barrow {

// Turns a query and a document into a balanced TransportProblem, and its values
// and plans back. Rows are document points and columns are query points. Masses
// and costs are scaled, so a *value* of the problem is in units of its own,
// while a *cost* is in the metric's, before the p-th root.
//
// An unbalanced metric is balanced by capping every cost at destroy + create,
// and adding one row or column, of cost 0, for the heavier side's excess. So a
// huge price never enters the matrix, and bounds for W1 hold as they are.
//
// Once shared mass is cancelled, the document's axes are merged into one row,
// and the query's into one column.
//
// Reusable, without allocating once it has grown. Not thread-safe.
class Pair {
 public:
  // Mass that both sides hold at one point can stay there when p = 1, by the
  // triangle inequality. Estimators defined on the whole bags keep it.
  enum SharedMass : uint8_t { kCancel, kKeep };

  // No entry that a caller fills in, and no potential that it guesses for
  // DualAscent, may exceed this in magnitude.
  static constexpr float kLargestGivenEntry = 512;

  // Sets the masses. Both arguments must outlive the use of the pair.
  void Set(const Query& query, const Bag& document,
           SharedMass shared = kCancel);

  // Whether shared mass has left most of many columns without demand.
  bool mostly_idle() const;

  // Sets the costs to the ground metric's. Requires Set(). If the columns are
  // mostly idle, it drops those that are.
  absl::Status ComputeCosts(Job& job);
  // In place of ComputeCosts(), makes room for the caller to fill a row for
  // each of rows(), in multiples of `unit`, and then to call FinishCosts().
  absl::Status AllocateCosts(Job& job, double unit);
  void FinishCosts();

  // The document points that have mass left to move, with axes last. If those
  // are merged, one of them stands for all.
  const std::vector<int>& rows() const { return rows_; }
  // The columns that stand for points of the query. That of the excess is next.
  int columns() const { return columns_; }
  const TransportProblem& problem() const { return problem_; }
  // With nothing to move there is no problem to solve.
  bool trivial() const { return rows_.empty() || !has_demand_; }
  // The document's weight less the query's; 0 under a balanced metric.
  double excess() const { return excess_; }
  // The price of that excess, rounded down: a lower bound on the pair's cost.
  double excess_cost() const;
  // The weight that a unit of the problem's mass stands for.
  double mass_unit() const { return mass_unit_; }
  // After ComputeCosts(), a bound on the entries that is seldom loose.
  float largest_cost() const { return largest_cost_; }

  // The cost that a value of the problem stands for.
  double CostOf(double value) const {
    return value * mass_unit_ * cost_unit_ + excess_cost_;
  }
  // A cost that the true one is not below, given a bound from DualAscent.
  double SafeCostOf(double lower_bound) const;
  // A value that a lower bound has to pass for SafeCostOf() to pass `cost`.
  double ValueBeyond(double cost) const;
  // How far the cost of NetworkSimplex's plan, with that solve's gap, can be
  // from the true optimum, apart from the entries' relative error. Requires
  // ComputeCosts(), unless the pair is trivial.
  double CostError(double optimality_gap) const;

  // The flows between points that `shipments` and the shared mass stand for.
  void MakePlan(const std::vector<Shipment<double>>& shipments,
                Plan& plan) const;

  // Gives back the memory reserved from a job. Returns the bytes still held.
  size_t Release();

 private:
  // What each side's weights are multiplied by, to give the problem's masses.
  struct Scales {
    double document;
    double query;
  };

  // A point that is an axis, with the mass that it has left to move.
  struct Axis {
    int point;
    double mass;
  };
  class AxisCursor;

  Scales ChooseScales(double document_weight);
  // Takes what the document's point i shares with the query out of the demand,
  // and returns what is left of its `supply`.
  double CancelSharedMass(int i, double supply);
  // Gives the axes their rows and columns, merged or not.
  void PlaceAxes();
  bool has_axes() const {
    return vector_rows_ < rows_.size() || vector_columns_ < columns_;
  }
  void FillAxisCosts();
  void DropIdleColumns();
  int PointOfColumn(int j) const {
    return kept_columns_.empty() ? j : kept_columns_[j];
  }
  // Fills the matrix with distances in float, and returns the largest.
  absl::StatusOr<float> ComputeDistancesInFloat(Job& job);
  absl::Status ComputeCostsInDouble(Job& job);

  // A bound on the weight that rounding puts in the wrong place or loses.
  double MisplacedWeight() const;
  // A bound on what a unit of such weight can add to the true cost.
  double LargestUnitCost() const;
  // What the rounding of the masses can add to the cost of a dual bound.
  double BoundError() const;

  const Query* query_ = nullptr;
  Bag document_;
  std::vector<double> weights_;  // The document's.
  std::vector<int> rows_;
  size_t vector_rows_ = 0;  // Those of `rows_` that are not axes.
  int columns_ = 0;
  int vector_columns_ = 0;
  // After DropIdleColumns(), the query point of each column, and their vectors.
  std::vector<int> kept_columns_;
  Buffer<float> packed_;
  bool merged_ = false;
  std::vector<Axis> row_axes_;
  std::vector<Axis> column_axes_;  // Only if they are merged.
  Plan shared_;
  TransportProblem problem_;
  Buffer<float> cells_;
  Reservation reservation_;
  bool has_demand_ = false;
  float largest_cost_ = 0;
  // The order of magnitude of the entries after capping, and of potentials.
  double potential_scale_ = 0;
  // The heavier side's weight; 1 under a balanced metric.
  double total_weight_ = 1;
  double excess_ = 0;
  double excess_cost_ = 0;
  double mass_unit_ = 1;
  double cost_unit_ = 1;
};

// Under an unbalanced metric, unmatched weight of at most this share of the
// lighter side's total may be the rounding of a plan's flows.
inline constexpr double kUnmatchedRounding = 1e-12;

// The document's total weight less the query's, or 0 if they are so close that
// the order of summation may be all that differs.
double RoundedExcess(double document, double query);

// The same difference for a lower bound: moved towards 0 by more than the
// rounding of the two totals, however many weights they sum.
double ExcessWeight(double document, double query);

inline double ExcessCost(double excess, const CostModel& cost_model) {
  return excess > 0 ? excess * cost_model.create : -excess * cost_model.destroy;
}

// A bound on the ground cost between any two points of the bags. Linear time.
double LargestGroundCost(const Query& query, const Bag& document);

// Fails if an exact solve of that many points exceeds --max-solve-cells.
absl::Status CheckSolveSize(int64_t query_points, int64_t document_points,
                            const Job& job);

// The error for a ground cost that a double cannot hold.
absl::Status CostOverflow(const CostModel& cost_model);

}  // namespace barrow

#endif  // BARROW_INDEX_TRANSPORT_PAIR_H_
