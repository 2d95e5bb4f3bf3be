// The primal network simplex, with the strongly feasible bases of Cunningham,
// "A network simplex method" (1976).
//
// Idea. Some optimal plan uses only the arcs of a spanning tree over the rows
// and columns, called a basis. A tree fixes potentials u and v, such that
// u[i] + v[j] = C[i][j] on its arcs. If no cell has a negative reduced cost
// C[i][j] - u[i] - v[j], the plan is optimal. Otherwise a pivot adds such a
// cell to the tree, sends flow around the cycle that it closes until another
// arc runs empty, and removes that arc. The search for a cell is called
// pricing. The first tree comes from a greedy plan, guided by Sinkhorn steps.
//
// Layout. Nodes are numbered with the columns first, then the rows. Every arc
// leads from a row to a column, and is stored with the end that is the child.
//
//   nodes_            each node's parent, subtree size and flow
//   order_            the nodes in preorder, so that a subtree is one run
//   position_         where each node is in order_
//   potential_        u for a row and -v for a column, so that a pivot shifts
//                     a whole subtree by one amount
//   rough_potential_  the same in float, which prices twice the cells a vector
//
// Invariant. Flows are integers, so ties between them are exact, and every
// empty arc of the tree points towards the root. Such a tree is strongly
// feasible, and no sequence of pivots that keep it so can repeat.

#include "index/transport/network_simplex.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <type_traits>

#include "base/status.h"
#include "index/measure.h"

namespace barrow {
namespace {

constexpr int kNone = -1;
constexpr float kOutsideTree = std::numeric_limits<float>::infinity();
constexpr int64_t kUnbounded = std::numeric_limits<int64_t>::max();

// Reduced costs within this share of the largest potential are rounding.
constexpr double kFloatNoise = 0x1p-21;
constexpr double kDoubleNoise = 0x1p-44;
// What each arc on the way from the root can add to a reduced cost's rounding,
// as a share of the largest potential.
constexpr double kNoisePerArc = 0x1p-51;
// A solve is refined while noise could hide this share of its cost.
constexpr double kAccuracy = 1e-7;
// Refining caps costs at this multiple of the plan's mean, which is far enough
// above the arcs that a better plan is likely to use.
constexpr double kCapOverMeanCost = 1e4;
// It is worth a solve only if the potentials can shrink by this factor.
constexpr float kLeastShrinkage = 4;

// A last, cold round of Sinkhorn steps saves more in pivots than it costs.
constexpr int kWarmStartSteps = 10;
constexpr float kWarmStartTemperature = 0.006F;
// Vector pricing is cheap beside a pivot, so a block of cells is this many
// times the usual square root of their number.
constexpr int kPricingBlockFactor = 20;
// Fewer pivots than this do not repay a refresh and a dual bound.
constexpr int kLeastPivotsPerRound = 64;
// Short runs of `order_` are copied in whole blocks, to spare a branch.
constexpr int kCopyBlock = 16;
constexpr size_t kCellsPerCheck = size_t{1} << 20;

// Like std::copy, but may read and write up to kCopyBlock entries too many.
int* CopyRun(const int* begin, const int* end, int* out) {
  for (const int* from = begin; from < end; from += kCopyBlock)
    std::memcpy(out + (from - begin), from, kCopyBlock * sizeof(int));
  return out + (end - begin);
}

}  // namespace

// The greedy plan is a forest. One of its columns becomes the root, and each
// further component hangs by an empty arc from one of its rows. Empty arcs thus
// point towards the root.
void NetworkSimplex::BuildBasis() {
  const int count = first_row_ + costs_.rows;
  nodes_.assign(count, {kNone, 0, 0});
  rough_potential_.assign(count, 0);
  std::fill_n(rough_potential_.begin(), first_row_, kOutsideTree);
  ListGreedyArcs();

  scratch_.clear();
  AttachComponent(greedy_.shipments().back().column, kNone);
  for (const auto& arc : greedy_.shipments()) {
    const int row = first_row_ + arc.row;
    if (nodes_[row].size > 0) continue;
    // Only the columns that are already attached have a finite potential.
    const float* potential = rough_potential_.data();
    const Cell cheapest = CheapestCell(costs_, arc.row, arc.row + 1,
                                       potential + first_row_, potential);
    AttachComponent(row, cheapest.column);
  }
  LayOutInPreorder();
  scratch_.resize(count + kCopyBlock);

  // Refresh() replaces these for the nodes of the tree. The others keep an
  // infinite reduced cost, and so never enter it.
  potential_.assign(count, -kInfinity);
  std::fill_n(potential_.begin(), first_row_, kInfinity);
  std::ranges::copy(potential_, rough_potential_.begin());
}

void NetworkSimplex::ListGreedyArcs() {
  const auto& arcs = greedy_.shipments();
  first_end_.assign(nodes_.size(), kNone);
  next_end_.resize(2 * arcs.size());
  int end = 0;
  for (const auto& arc : arcs) {
    for (const int node : {arc.column, first_row_ + arc.row}) {
      next_end_[end] = first_end_[node];
      first_end_[node] = end;
      ++end;
    }
  }
}

// Hangs the component of `start` under `parent`, breadth first, and appends its
// nodes to `scratch_`.
void NetworkSimplex::AttachComponent(int start, int parent) {
  const auto& arcs = greedy_.shipments();
  std::vector<int>& queue = scratch_;
  nodes_[start] = {parent, 1, 0};
  queue.push_back(start);
  for (size_t next = queue.size() - 1; next < queue.size(); ++next) {
    const int node = queue[next];
    if (!IsRow(node))
      rough_potential_[node] = -ascent_.column_potentials()[node];
    for (int end = first_end_[node]; end != kNone; end = next_end_[end]) {
      const auto& arc = arcs[end / 2];
      const int other = IsRow(node) ? arc.column : first_row_ + arc.row;
      if (nodes_[other].size > 0) continue;
      nodes_[other] = {node, 1, arc.mass};
      queue.push_back(other);
    }
  }
}

// Sets the sizes, `order_` and `position_`. Requires `scratch_` to list the
// tree with parents before children.
void NetworkSimplex::LayOutInPreorder() {
  const std::vector<int>& attached = scratch_;
  for (size_t k = attached.size() - 1; k > 0; --k) {
    const Node& child = nodes_[attached[k]];
    nodes_[child.parent].size += child.size;
  }
  position_.resize(nodes_.size());
  order_.resize(nodes_.size() + kCopyBlock);
  // Where each node's next child goes. The lists of arcs have served.
  std::vector<int>& next_free = first_end_;
  for (const int node : attached) {
    const int parent = nodes_[node].parent;
    int position = 0;
    if (parent != kNone) {
      position = next_free[parent];
      next_free[parent] += nodes_[node].size;
    }
    position_[node] = position;
    order_[position] = node;
    next_free[node] = position + 1;
  }
}

void NetworkSimplex::Refresh() {
  const int root = order_[0];
  potential_[root] = 0;
  rough_potential_[root] = 0;
  double total_cost = 0;
  double total_mass = 0;
  double largest = 0;
  for (int k = 1; k < nodes_[root].size; ++k) {
    const int node = order_[k];
    const int parent = nodes_[node].parent;
    const double cost = ArcCost(node, parent);
    const double potential = potential_[parent] + (IsRow(node) ? cost : -cost);
    potential_[node] = potential;
    rough_potential_[node] = static_cast<float>(potential);
    largest = std::max(largest, std::abs(potential));
    const double flow = static_cast<double>(nodes_[node].flow) * greedy_.unit();
    total_cost += flow * cost;
    total_mass += flow;
  }
  cost_ = total_cost;
  mass_ = total_mass;
  largest_potential_ = largest;
}

// Prices a block of rows at a time, round and round, and pivots on the best
// cell of each.
template <typename T>
absl::StatusOr<int> NetworkSimplex::PivotWhileCheaper(
    const std::vector<T>& potential, int budget, Job& job) {
  const double noise = largest_potential_ *
                       (std::is_same_v<T, float> ? kFloatNoise : kDoubleNoise);
  const double block_cells = kPricingBlockFactor * std::sqrt(costs_.size());
  const int block_rows =
      std::clamp(static_cast<int>(block_cells / costs_.stride), 1, costs_.rows);
  int pivots = 0;
  int rows_since_pivot = 0;
  size_t cells_since_check = 0;
  while (rows_since_pivot < costs_.rows && pivots < budget) {
    const int end = std::min(next_row_ + block_rows, costs_.rows);
    const Cell cell =
        CheapestCell(costs_, next_row_, end, potential.data() + first_row_,
                     potential.data());
    rows_since_pivot += end - next_row_;
    next_row_ = end == costs_.rows ? 0 : end;
    if (cell.value < -noise) {
      // Floats only propose a cell; doubles decide.
      const int row = first_row_ + cell.row;
      const double reduced_cost = costs_.row(cell.row)[cell.column] +
                                  potential_[cell.column] - potential_[row];
      if (reduced_cost < -noise) {
        Pivot(row, cell.column, reduced_cost);
        ++pivots;
        rows_since_pivot = 0;
      }
    }
    cells_since_check += static_cast<size_t>(block_rows) * costs_.stride;
    if (cells_since_check > kCellsPerCheck) {
      cells_since_check = 0;
      RETURN_IF_ERROR(job.Check());
    }
  }
  return pivots;
}

// Flow goes down from the apex to the row, along the entering arc, and up from
// the column. It falls on the arcs of rows on the way down, and on those of
// columns on the way up. Of the emptiest such arcs, the last on that route
// leaves, which keeps the tree strongly feasible. The loops select instead of
// branching, since no branch here could be predicted.
inline NetworkSimplex::Cycle NetworkSimplex::FindCycle(int row,
                                                       int column) const {
  int64_t flow = kUnbounded;
  int leaving = kNone;
  int apex = row;
  while (!IsInSubtree(column, apex)) {
    const int64_t room = IsRow(apex) ? nodes_[apex].flow : kUnbounded;
    leaving = room < flow ? apex : leaving;
    flow = std::min(flow, room);
    apex = nodes_[apex].parent;
  }
  const int row_side_leaving = leaving;
  for (int node = column; node != apex; node = nodes_[node].parent) {
    const bool blocks = !IsRow(node) && nodes_[node].flow <= flow;
    leaving = blocks ? node : leaving;
    flow = blocks ? nodes_[node].flow : flow;
  }
  return {apex, leaving, leaving == row_side_leaving, flow};
}

// Sends the cycle's flow along the path from `start` up to the apex. Subtree
// sizes change by `size_change`, and above the leaving arc they lose the
// `moved` nodes below it.
inline void NetworkSimplex::UpdatePath(int start, const Cycle& cycle,
                                       int size_change, int moved) {
  int64_t flow_change = -cycle.flow;
  for (int node = start; node != cycle.apex; node = nodes_[node].parent) {
    nodes_[node].flow += flow_change;
    nodes_[node].size += size_change;
    flow_change = -flow_change;
    size_change = node == cycle.leaving ? -moved : size_change;
  }
}

// Makes `inside` the root of the subtree of `top`, and a child of `outside` by
// an arc with `flow`. This reverses the path from `inside` to `top`. Writes the
// subtree's new preorder to `scratch_`: each node of that path in turn, with
// all of its old subtree but the part already taken.
inline void NetworkSimplex::Reroot(int inside, int outside, int top,
                                   int64_t flow) {
  const int moved = nodes_[top].size;
  const int* const order = order_.data();
  int* out = scratch_.data();
  int taken_start = position_[inside];
  int taken_size = 0;
  int node = inside;
  int parent = outside;
  while (parent != top) {
    const Node old = nodes_[node];
    const int start = position_[node];
    out = CopyRun(order + start, order + taken_start, out);
    out = CopyRun(order + taken_start + taken_size, order + start + old.size,
                  out);
    nodes_[node] = {parent, moved - taken_size, flow};
    taken_start = start;
    taken_size = old.size;
    flow = old.flow;
    parent = node;
    node = old.parent;
  }
}

// Replaces the run of `moved` nodes at `old_start` by those in `scratch_`,
// placed right after `outside`, and adds `shift` to their potentials.
inline void NetworkSimplex::MoveSubtree(int old_start, int moved, int outside,
                                        double shift) {
  int* const order = order_.data();
  int* const position = position_.data();
  const auto place = [order, position](int node, int k) {
    order[k] = node;
    position[node] = k;
  };
  // The nodes between the old place and the new one slide over.
  int start = position[outside] + 1;
  if (start <= old_start) {
    for (int k = old_start - 1; k >= start; --k) place(order[k], k + moved);
  } else {
    start -= moved;
    for (int k = old_start; k < start; ++k) place(order[k + moved], k);
  }
  for (int k = 0; k < moved; ++k) {
    const int node = scratch_[k];
    place(node, start + k);
    potential_[node] += shift;
    rough_potential_[node] = static_cast<float>(potential_[node]);
  }
}

void NetworkSimplex::Pivot(int row, int column, double reduced_cost) {
  const Cycle cycle = FindCycle(row, column);
  // The subtree below the leaving arc holds one end of the entering arc, and
  // comes to hang from the other.
  const bool row_moves = cycle.leaves_on_row_side;
  const int inside = row_moves ? row : column;
  const int outside = row_moves ? column : row;
  const int moved = nodes_[cycle.leaving].size;
  UpdatePath(inside, cycle, 0, moved);
  UpdatePath(outside, cycle, moved, moved);
  Reroot(inside, outside, cycle.leaving, cycle.flow);
  MoveSubtree(position_[cycle.leaving], moved, outside,
              row_moves ? reduced_cost : -reduced_cost);
}

double NetworkSimplex::DualBound(const TransportProblem& problem) {
  // A tree's potentials can lie far from 0, and DualAscent asks for a guess
  // that does not.
  const float least = *std::min_element(rough_potential_.begin(),
                                        rough_potential_.begin() + first_row_);
  guess_.resize(first_row_);
  for (int j = 0; j < first_row_; ++j) guess_[j] = least - rough_potential_[j];
  return ascent_.Start(problem, guess_);
}

absl::StatusOr<bool> NetworkSimplex::Optimize(const TransportProblem& problem,
                                              double enough, Job& job) {
  const int budget =
      std::max(kLeastPivotsPerRound, (costs_.rows + costs_.stride) / 2);
  Refresh();
  while (cost_ > 0) {
    ASSIGN_OR_RETURN(const int rough_pivots,
                     PivotWhileCheaper(rough_potential_, budget, job));
    if (rough_pivots < budget) {
      // Optimal as far as floats can tell. The last word goes to a pass in
      // double, with fresh potentials, that finds nothing.
      Refresh();
      ASSIGN_OR_RETURN(const int pivots,
                       PivotWhileCheaper(potential_, budget, job));
      if (pivots == 0) break;
    } else if (cost_ > enough && DualBound(problem) > enough) {
      return false;
    }
    Refresh();
  }
  return true;
}

float NetworkSimplex::ExtractPlan(const TransportProblem& problem,
                                  std::vector<Shipment<double>>& plan) const {
  plan.clear();
  float largest = 0;
  for (int k = 1; k < nodes_[order_[0]].size; ++k) {
    const int node = order_[k];
    const int row = std::max(node, nodes_[node].parent) - first_row_;
    const int column = std::min(node, nodes_[node].parent);
    const double mass = static_cast<double>(nodes_[node].flow) * greedy_.unit();
    const double lighter_end =
        std::min(problem.supply[row], problem.demand[column]);
    if (mass <= kDroppedFlowShare * lighter_end) continue;
    plan.push_back({row, column, mass});
    largest = std::max(largest, costs_.row(row)[column]);
  }
  return largest;
}

// After Optimize(), no reduced cost is below minus the noise, so no unit of
// mass can be moved more cheaply by more than that.
double NetworkSimplex::GapOfTree() const {
  if (cost_ == 0) return 0;
  const double noise = kDoubleNoise + kNoisePerArc * nodes_[order_[0]].size;
  return mass_ * largest_potential_ * noise;
}

// An empty arc of huge cost in the tree drowns the potentials' small digits.
// Lowering such costs changes no optimum that avoids them, so this solves again
// under a cap, and keeps the new plan if it stays below the cap and is cheaper.
absl::Status NetworkSimplex::RefineUnderLowerCosts(
    const TransportProblem& problem, float largest_used, Job& job) {
  while (cost_ > 0 &&
         largest_potential_ * kDoubleNoise * mass_ > kAccuracy * cost_) {
    const auto cap = static_cast<float>(
        std::max(kCapOverMeanCost * cost_ / mass_, 2.0 * largest_used));
    if (cap * kLeastShrinkage > largest_potential_) break;
    for (size_t k = 0; k < costs_.size(); ++k)
      costs_.cells[k] = std::min(costs_.cells[k], cap);
    const double old_cost = cost_;
    RETURN_IF_ERROR(Optimize(problem, kInfinity, job).status());
    largest_used = ExtractPlan(problem, refined_plan_);
    if (largest_used >= cap || cost_ >= old_cost) break;
    plan_.swap(refined_plan_);
    optimality_gap_ = GapOfTree();
  }
  return absl::OkStatus();
}

absl::StatusOr<bool> NetworkSimplex::Solve(const TransportProblem& problem,
                                           double enough, Job& job) {
  costs_ = problem.costs;
  first_row_ = costs_.stride;
  next_row_ = 0;
  plan_.clear();
  optimality_gap_ = 0;

  ASSIGN_OR_RETURN(const double bound, ascent_.Run(problem, {}, enough, job));
  if (bound > enough) return false;
  ASSIGN_OR_RETURN(
      const double tighter,
      ascent_.Improve(kWarmStartSteps, kWarmStartTemperature, job));
  if (tighter > enough) return false;

  RETURN_IF_ERROR(greedy_.Build(problem, ascent_.row_potentials(),
                                ascent_.column_potentials(), job));
  if (greedy_.shipments().empty()) return true;
  BuildBasis();
  ASSIGN_OR_RETURN(const bool optimal, Optimize(problem, enough, job));
  if (!optimal) return false;
  const float largest_used = ExtractPlan(problem, plan_);
  optimality_gap_ = GapOfTree();
  RETURN_IF_ERROR(RefineUnderLowerCosts(problem, largest_used, job));
  return true;
}

}  // namespace barrow
