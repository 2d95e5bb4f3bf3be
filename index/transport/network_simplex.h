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

// The primal network simplex for dense transportation problems. It cannot
// cycle, so it has no limit on pivots. network_simplex.cc explains the method.
// Reusable, without allocating once it has grown. Not thread-safe.
class NetworkSimplex {
 public:
  // A flow of at most this share of the mass at both of its ends is left out of
  // the plan. It comes from the rounding of the masses.
  static constexpr double kDroppedFlowShare = 0x1p-44;

  // Returns true with an optimal plan, or false once the optimum is proven to
  // exceed `enough`. May lower costs that the optimal plan does not use.
  absl::StatusOr<bool> Solve(const TransportProblem& problem, double enough,
                             Job& job);

  // The rest describe the last solve, which must have returned true.

  // The arcs of the final tree that carry mass, parents before children.
  const std::vector<Shipment<double>>& plan() const { return plan_; }
  // The most that any plan for the same masses can save over plan().
  double optimality_gap() const { return optimality_gap_; }
  // The optimal potentials; minus infinity where a mass rounds to nothing.
  double row_potential(int row) const { return potential_[first_row_ + row]; }
  double column_potential(int column) const { return -potential_[column]; }

 private:
  struct Node {
    int parent;
    int size;      // Of its subtree, itself included. 0 outside the tree.
    int64_t flow;  // On the arc between it and its parent.
  };

  // The cycle that an entering arc closes.
  struct Cycle {
    int apex;     // The lowest common ancestor of that arc's ends.
    int leaving;  // The child end of the arc that runs empty.
    bool leaves_on_row_side;
    int64_t flow;  // How much can be sent around.
  };

  bool IsRow(int node) const { return node >= first_row_; }
  bool IsInSubtree(int node, int top) const {
    return static_cast<unsigned>(position_[node] - position_[top]) <
           static_cast<unsigned>(nodes_[top].size);
  }
  float ArcCost(int a, int b) const {
    return IsRow(a) ? costs_.row(a - first_row_)[b]
                    : costs_.row(b - first_row_)[a];
  }

  // Builds the first tree from the greedy plan, by the three steps below.
  void BuildBasis();
  void ListGreedyArcs();
  void AttachComponent(int start, int parent);
  void LayOutInPreorder();

  // Pivots to the optimum and returns true, or returns false once the optimum
  // is proven to exceed `enough`.
  absl::StatusOr<bool> Optimize(const TransportProblem& problem, double enough,
                                Job& job);
  // Recomputes the potentials and the tree's totals, free of the rounding that
  // pivots accumulate.
  void Refresh();
  // A lower bound on the optimum, from the current potentials.
  double DualBound(const TransportProblem& problem);
  // Pivots until no reduced cost is negative in T's precision, or `budget`
  // pivots are made. Returns their number.
  template <typename T>
  absl::StatusOr<int> PivotWhileCheaper(const std::vector<T>& potential,
                                        int budget, Job& job);

  // Brings the arc between two nodes into the tree, by the steps below.
  void Pivot(int row, int column, double reduced_cost);
  Cycle FindCycle(int row, int column) const;
  void UpdatePath(int start, const Cycle& cycle, int size_change, int moved);
  void Reroot(int inside, int outside, int top, int64_t flow);
  void MoveSubtree(int old_start, int moved, int outside, double shift);

  // Fills `plan` from the tree, and returns the largest cost that it uses.
  float ExtractPlan(const TransportProblem& problem,
                    std::vector<Shipment<double>>& plan) const;
  double GapOfTree() const;
  absl::Status RefineUnderLowerCosts(const TransportProblem& problem,
                                     float largest_used, Job& job);

  DualAscent ascent_;
  GreedyPlan greedy_;
  MatrixView costs_;
  int first_row_ = 0;  // The node of row 0.
  int next_row_ = 0;   // Where pricing resumes.

  std::vector<Node> nodes_;
  std::vector<int> order_;
  std::vector<int> position_;
  std::vector<double> potential_;
  std::vector<float> rough_potential_;

  // The tree's totals, as of the last Refresh().
  double cost_ = 0;
  double mass_ = 0;
  double largest_potential_ = 0;

  std::vector<Shipment<double>> plan_;
  double optimality_gap_ = 0;

  // For each node, a linked list of the greedy plan's arcs that end at it. Arc
  // k has the ends 2k, at its column, and 2k + 1, at its row.
  std::vector<int> first_end_;
  std::vector<int> next_end_;
  // The nodes in the order of their attachment; later, a subtree on the move.
  std::vector<int> scratch_;
  std::vector<float> guess_;
  std::vector<Shipment<double>> refined_plan_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_TRANSPORT_NETWORK_SIMPLEX_H_
