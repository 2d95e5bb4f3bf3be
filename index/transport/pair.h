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
// and plans back. Rows are document points and columns are query points.
//
// An unbalanced metric is balanced by capping every cost at destroy + create,
// and adding one row or column, of cost 0, for the heavier side's excess. So a
// huge price never enters the matrix, and bounds for W1 hold as they are.
//
// Reusable, without allocating once it has grown. Not thread-safe.
class Pair {
 public:
  // Mass that both sides hold at one point can stay there when p = 1, by the
  // triangle inequality. Estimators defined on the whole bags keep it.
  enum SharedMass : uint8_t { kCancel, kKeep };

  // Sets the masses. Both arguments must outlive the use of the pair.
  void Set(const Query& query, const Bag& document,
           SharedMass shared = kCancel);

  // Then sets the costs to the ground metric's.
  absl::Status ComputeCosts(Job& job);
  // Or makes room, for the caller to fill a row for each of rows() with costs
  // in multiples of `unit`, and then to call FinishCosts().
  absl::Status AllocateCosts(Job& job, double unit);
  void FinishCosts();

  // The document points that have mass left to move.
  const std::vector<int>& rows() const { return rows_; }
  const TransportProblem& problem() const { return problem_; }
  // With nothing to move there is no problem to solve.
  bool trivial() const { return rows_.empty() || !has_demand_; }
  // The document's weight less the query's; 0 under a balanced metric.
  double excess() const { return excess_; }
  // After ComputeCosts(), a bound on the entries that is seldom loose.
  float largest_cost() const { return largest_cost_; }

  // The cost, before the p-th root, that a value of the problem stands for.
  double CostOf(double value) const {
    return value * mass_unit_ * cost_unit_ + excess_cost_;
  }
  // A cost that the true one is not below, given such a value of the problem.
  double SafeCostOf(double lower_bound) const;
  // A value that a lower bound has to pass for SafeCostOf() to pass `cost`.
  double ValueBeyond(double cost) const;
  double mass_unit() const { return mass_unit_; }
  double excess_cost() const { return excess_cost_; }

  // The flows between points that `shipments` and the shared mass stand for.
  void MakePlan(const std::vector<Shipment<double>>& shipments,
                Plan& plan) const;

  // Gives back the memory reserved from a job. Returns the bytes still held.
  size_t Release();

 private:
  absl::Status ComputeCostsInDouble(Job& job);

  const Query* query_ = nullptr;
  Bag document_;
  std::vector<double> weights_;
  std::vector<int> rows_;
  Plan shared_;
  TransportProblem problem_;
  Buffer<float> cells_;
  Reservation reservation_;
  bool has_demand_ = false;
  float largest_cost_ = 0;
  double excess_ = 0;
  double excess_cost_ = 0;
  double mass_unit_ = 1;
  double cost_unit_ = 1;
};

// The document's weight less the query's, or 0 if that is only rounding, which
// a huge price must not magnify.
double ExcessWeight(double document, double query);

inline double ExcessCost(double excess, const Metric& metric) {
  return excess > 0 ? excess * metric.create : -excess * metric.destroy;
}

}  // namespace barrow

#endif  // BARROW_INDEX_TRANSPORT_PAIR_H_
