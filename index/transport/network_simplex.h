#ifndef BARROW_INDEX_TRANSPORT_NETWORK_SIMPLEX_H_
#define BARROW_INDEX_TRANSPORT_NETWORK_SIMPLEX_H_

#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/transport/dual_ascent.h"
#include "index/transport/greedy_plan.h"
#include "index/transport/problem.h"

namespace barrow {

// The primal network simplex for dense transportation problems. Flows are
// integers and the basis is kept strongly feasible (Cunningham, 1976), so it
// cannot cycle and needs no limit on pivots.
// Reusable, without allocating once it has grown. Not thread-safe.
class NetworkSimplex {
 public:
  // Returns true with an optimal plan, or false once the optimum is proven to
  // exceed `enough`. May lower costs that the optimal plan does not use.
  absl::StatusOr<bool> Solve(const TransportProblem& problem, double enough,
                             Job& job);

  // After a solve that returned true:
  const std::vector<Shipment<double>>& plan() const { return plan_; }
  // The optimal potentials; minus infinity where a mass rounds to nothing.
  double row_potential(int row) const { return potential_[first_row_ + row]; }
  double column_potential(int column) const { return -potential_[column]; }

 private:
  // Nodes are the columns, then the rows. An arc leads from a row to a column,
  // and is stored with whichever of the two is the child.
  struct Node {
    int parent;
    int size;  // Of the subtree, which is a run of `order_`.
    int64_t flow;
  };

  bool IsRow(int node) const { return node >= first_row_; }
  float ArcCost(int a, int b) const {
    return IsRow(a) ? costs_.row(a - first_row_)[b]
                    : costs_.row(b - first_row_)[a];
  }

  void BuildBasis();
  // Recomputes the potentials, the cost and the tolerance from the tree.
  void Refresh();
  // Pivots until no cell prices out in T's precision, or `budget` pivots are
  // made. Returns their number.
  template <typename T>
  absl::StatusOr<int> PivotWhileCheaper(const std::vector<T>& potential,
                                        int budget, Job& job);
  void Pivot(int row, int column, double reduced_cost);
  void MoveSubtree(int inside, int outside, int top, int64_t flow,
                   double shift);
  absl::StatusOr<bool> Optimize(const TransportProblem& problem, double enough,
                                Job& job);
  // Returns the largest cost that the plan uses.
  float ExtractPlan(const TransportProblem& problem,
                    std::vector<Shipment<double>>& plan) const;

  DualAscent ascent_;
  GreedyPlan greedy_;
  MatrixView costs_;
  int first_row_ = 0;
  int next_row_ = 0;
  double cost_ = 0;
  double mass_ = 0;
  double largest_potential_ = 0;
  std::vector<Node> nodes_;
  std::vector<int> order_;     // The tree in preorder.
  std::vector<int> position_;  // Of each node in `order_`.
  // u for a row and -v for a column, so that a subtree shifts by one amount.
  std::vector<double> potential_;
  std::vector<float> rough_potential_;
  std::vector<int> scratch_, first_arc_, next_arc_;
  std::vector<float> guess_;
  std::vector<Shipment<double>> plan_, other_plan_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_TRANSPORT_NETWORK_SIMPLEX_H_
