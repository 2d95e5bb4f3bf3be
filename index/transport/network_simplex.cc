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
constexpr float kOutside = std::numeric_limits<float>::infinity();
// Reduced costs within this share of the largest potential are rounding.
constexpr double kFloatNoise = 0x1p-21;
constexpr double kDoubleNoise = 0x1p-44;
// The solve must be this close to the optimum, relatively.
constexpr double kAccuracy = 1e-7;
// A last, cold round of Sinkhorn steps saves more in pivots than it costs.
constexpr int kWarmSteps = 10;
constexpr float kWarmTemperature = 0.006F;
// Short runs of `order_` are copied in whole blocks, to spare a branch.
constexpr int kCopyBlock = 16;
constexpr size_t kCellsPerCheck = size_t{1} << 20;

int* CopyRun(const int* begin, const int* end, int* out) {
  for (const int* from = begin; from < end; from += kCopyBlock)
    std::memcpy(out + (from - begin), from, kCopyBlock * sizeof(int));
  return out + (end - begin);
}

}  // namespace

// Grows a tree along the greedy forest from one of its columns. Each further
// component hangs by an empty arc from one of its rows. Empty arcs thus point
// to the root, which is what strongly feasible means.
void NetworkSimplex::BuildBasis() {
  const auto& arcs = greedy_.shipments();
  const int count = first_row_ + costs_.rows;
  nodes_.assign(count, {kNone, 0, 0});
  first_arc_.assign(count, kNone);
  next_arc_.resize(2 * arcs.size());
  for (int end = 0; end < static_cast<int>(next_arc_.size()); ++end) {
    const int node =
        end % 2 == 0 ? arcs[end / 2].column : first_row_ + arcs[end / 2].row;
    next_arc_[end] = std::exchange(first_arc_[node], end);
  }
  rough_potential_.assign(count, 0);
  std::fill_n(rough_potential_.begin(), first_row_, kOutside);

  std::vector<int>& queue = scratch_;
  queue.clear();
  const auto grow = [&](int start, int parent) {
    nodes_[start] = {parent, 1, 0};
    queue.push_back(start);
    for (size_t next = queue.size() - 1; next < queue.size(); ++next) {
      const int node = queue[next];
      if (!IsRow(node))
        rough_potential_[node] = -ascent_.column_potentials()[node];
      for (int end = first_arc_[node]; end != kNone; end = next_arc_[end]) {
        const auto& arc = arcs[end / 2];
        const int other = IsRow(node) ? arc.column : first_row_ + arc.row;
        if (nodes_[other].size > 0) continue;
        nodes_[other] = {node, 1, arc.mass};
        queue.push_back(other);
      }
    }
  };
  grow(arcs.back().column, kNone);
  for (const auto& arc : arcs) {
    if (nodes_[first_row_ + arc.row].size > 0) continue;
    const float* potential = rough_potential_.data();
    grow(first_row_ + arc.row, CheapestCell(costs_, arc.row, arc.row + 1,
                                            potential + first_row_, potential)
                                   .column);
  }

  for (size_t k = queue.size() - 1; k > 0; --k)
    nodes_[nodes_[queue[k]].parent].size += nodes_[queue[k]].size;
  position_.resize(count);
  order_.resize(count + kCopyBlock);
  std::vector<int>& next_free = first_arc_;
  for (const int node : queue) {
    const int parent = nodes_[node].parent;
    position_[node] =
        parent == kNone ? 0
                        : std::exchange(next_free[parent],
                                        next_free[parent] + nodes_[node].size);
    next_free[node] = position_[node] + 1;
    order_[position_[node]] = node;
  }
  scratch_.resize(count + kCopyBlock);
  // Nodes outside the tree never price out.
  potential_.assign(count, -kInfinity);
  std::fill_n(potential_.begin(), first_row_, kInfinity);
  std::ranges::copy(potential_, rough_potential_.begin());
}

void NetworkSimplex::Refresh() {
  const int root = order_[0];
  potential_[root] = rough_potential_[root] = 0;
  cost_ = mass_ = largest_potential_ = 0;
  for (int k = 1; k < nodes_[root].size; ++k) {
    const int node = order_[k];
    const double cost = ArcCost(node, nodes_[node].parent);
    potential_[node] =
        potential_[nodes_[node].parent] + (IsRow(node) ? cost : -cost);
    rough_potential_[node] = static_cast<float>(potential_[node]);
    largest_potential_ =
        std::max(largest_potential_, std::abs(potential_[node]));
    const double flow = static_cast<double>(nodes_[node].flow) * greedy_.unit();
    cost_ += flow * cost;
    mass_ += flow;
  }
}

template <typename T>
absl::StatusOr<int> NetworkSimplex::PivotWhileCheaper(
    const std::vector<T>& potential, int budget, Job& job) {
  const double noise = largest_potential_ *
                       (std::is_same_v<T, float> ? kFloatNoise : kDoubleNoise);
  // Vector pricing is cheap beside a pivot, so blocks are a few times the
  // usual square root of the number of cells.
  const int block = std::clamp(
      static_cast<int>(10 * std::sqrt(costs_.size()) / costs_.stride), 1,
      costs_.rows);
  int pivots = 0;
  size_t cells = 0;
  for (int clean_rows = 0; clean_rows < costs_.rows && pivots < budget;) {
    const int end = std::min(next_row_ + block, costs_.rows);
    const Cell cell =
        CheapestCell(costs_, next_row_, end, potential.data() + first_row_,
                     potential.data());
    clean_rows += end - next_row_;
    next_row_ = end == costs_.rows ? 0 : end;
    if (cell.value < -noise) {
      const int row = first_row_ + cell.row;
      const double reduced_cost = costs_.row(cell.row)[cell.column] +
                                  potential_[cell.column] - potential_[row];
      if (reduced_cost < -noise) {
        Pivot(row, cell.column, reduced_cost);
        ++pivots;
        clean_rows = 0;
      }
    }
    if ((cells += static_cast<size_t>(block) * costs_.stride) >
        kCellsPerCheck) {
      cells = 0;
      RETURN_IF_ERROR(job.Check());
    }
  }
  return pivots;
}

void NetworkSimplex::Pivot(int row, int column, double reduced_cost) {
  // Flow goes down from the apex to the row, along the new arc, and up from the
  // column. It falls on the arcs of rows on the way down, and of columns on the
  // way up. The last of the emptiest leaves.
  const auto contains = [&](int top, int node) {
    return static_cast<unsigned>(position_[node] - position_[top]) <
           static_cast<unsigned>(nodes_[top].size);
  };
  constexpr int64_t kUnbounded = std::numeric_limits<int64_t>::max();
  int64_t flow = kUnbounded;
  int leaving = kNone;
  int apex = row;
  for (; !contains(apex, column); apex = nodes_[apex].parent) {
    const int64_t room = IsRow(apex) ? nodes_[apex].flow : kUnbounded;
    leaving = room < flow ? apex : leaving;
    flow = std::min(flow, room);
  }
  const int row_side_leaving = leaving;
  for (int node = column; node != apex; node = nodes_[node].parent) {
    const bool blocks = !IsRow(node) && nodes_[node].flow <= flow;
    leaving = blocks ? node : leaving;
    flow = blocks ? nodes_[node].flow : flow;
  }

  // The subtree below the leaving arc moves from one side to the other.
  const bool row_moves = leaving == row_side_leaving;
  const int moved = nodes_[leaving].size;
  const auto update = [&](int start, bool loses) {
    int64_t change = -flow;
    int resize = loses ? 0 : moved;
    for (int node = start; node != apex;
         node = nodes_[node].parent, change = -change) {
      nodes_[node].flow += change;
      nodes_[node].size += resize;
      resize = node == leaving ? -moved : resize;
    }
  };
  update(row, row_moves);
  update(column, !row_moves);
  MoveSubtree(row_moves ? row : column, row_moves ? column : row, leaving, flow,
              row_moves ? reduced_cost : -reduced_cost);
}

// Makes `inside` the root of the subtree of `top`, and a child of `outside`.
void NetworkSimplex::MoveSubtree(int inside, int outside, int top, int64_t flow,
                                 double shift) {
  const int moved = nodes_[top].size;
  const int old_start = position_[top];
  int* const order = order_.data();
  // In the new preorder each node on the path follows with all of its old
  // subtree but the part already taken.
  int* out = scratch_.data();
  int taken_start = position_[inside];
  int taken_size = 0;
  for (int node = inside, parent = outside; parent != top;) {
    const Node old = nodes_[node];
    const int start = position_[node];
    out = CopyRun(order + start, order + taken_start, out);
    out = CopyRun(order + taken_start + taken_size, order + start + old.size,
                  out);
    nodes_[node] = {parent, moved - taken_size, flow};
    taken_start = start;
    taken_size = old.size;
    flow = old.flow;
    parent = std::exchange(node, old.parent);
  }

  int start = position_[outside] + 1;
  int* const position = position_.data();
  if (start <= old_start) {
    for (int k = old_start - 1; k >= start; --k)
      position[order[k + moved] = order[k]] = k + moved;
  } else {
    start -= moved;
    for (int k = old_start; k < start; ++k)
      position[order[k] = order[k + moved]] = k;
  }
  for (int k = 0; k < moved; ++k) {
    const int node = scratch_[k];
    order[start + k] = node;
    position[node] = start + k;
    rough_potential_[node] = static_cast<float>(potential_[node] += shift);
  }
}

absl::StatusOr<bool> NetworkSimplex::Optimize(const TransportProblem& problem,
                                              double enough, Job& job) {
  const int budget = std::max(64, (costs_.rows + costs_.stride) / 2);
  for (Refresh(); cost_ > 0; Refresh()) {
    ASSIGN_OR_RETURN(int pivots,
                     PivotWhileCheaper(rough_potential_, budget, job));
    if (pivots < budget) {
      // Optimal as far as floats can tell. The last word goes to a pass in
      // double, with fresh potentials, that finds nothing.
      Refresh();
      ASSIGN_OR_RETURN(pivots, PivotWhileCheaper(potential_, budget, job));
      if (pivots == 0) break;
    } else if (cost_ > enough) {
      guess_.resize(first_row_);
      for (int j = 0; j < first_row_; ++j) guess_[j] = -rough_potential_[j];
      if (ascent_.Start(problem, guess_) > enough) return false;
    }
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
    // So small a share of both ends is the masses' rounding, which a huge cost
    // must not magnify.
    if (mass <=
        kDoubleNoise * std::min(problem.supply[row], problem.demand[column]))
      continue;
    plan.push_back({row, column, mass});
    largest = std::max(largest, costs_.row(row)[column]);
  }
  return largest;
}

absl::StatusOr<bool> NetworkSimplex::Solve(const TransportProblem& problem,
                                           double enough, Job& job) {
  costs_ = problem.costs;
  first_row_ = costs_.stride;
  next_row_ = 0;
  ASSIGN_OR_RETURN(const double bound, ascent_.Run(problem, {}, enough, job));
  if (bound > enough) return false;
  ASSIGN_OR_RETURN(const double tighter,
                   ascent_.Improve(kWarmSteps, kWarmTemperature, job));
  if (tighter > enough) return false;
  RETURN_IF_ERROR(greedy_.Build(problem, ascent_.row_potentials(),
                                ascent_.column_potentials(), job));
  plan_.clear();
  cost_ = 0;
  if (greedy_.shipments().empty()) return true;
  BuildBasis();
  ASSIGN_OR_RETURN(const bool optimal, Optimize(problem, enough, job));
  if (!optimal) return false;
  float largest_used = ExtractPlan(problem, plan_);

  // An empty arc of huge cost in the tree drowns the potentials' small digits.
  // Lowering such costs changes no optimum that avoids them.
  while (cost_ > 0 &&
         largest_potential_ * kDoubleNoise * mass_ > kAccuracy * cost_) {
    const auto cap =
        static_cast<float>(std::max(1e4 * cost_ / mass_, 2.0 * largest_used));
    if (cap * 4 > largest_potential_) break;
    for (size_t k = 0; k < costs_.size(); ++k)
      costs_.cells[k] = std::min(costs_.cells[k], cap);
    const double cost = cost_;
    RETURN_IF_ERROR(Optimize(problem, kInfinity, job).status());
    largest_used = ExtractPlan(problem, other_plan_);
    if (largest_used >= cap || cost_ >= cost) {
      cost_ = cost;
      break;
    }
    plan_.swap(other_plan_);
  }
  return true;
}

}  // namespace barrow
