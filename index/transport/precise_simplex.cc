// The network simplex again, in exact arithmetic, for the few pairs on which
// rounding could matter. network_simplex.cc explains the method.
//
// Idea. Flows and potentials are integers of any size. Pricing works on double
// copies of the potentials, and consults the integers only for a cell whose
// sign the copies leave in doubt.
//
// Layout. Nodes are numbered with the columns first, then the rows. Each has
// its parent, its depth, its neighbours in the tree, the flow on the arc to its
// parent, and its potential: u for a row and -v for a column.
//
// Invariant. No arc of the tree is empty, so every pivot lowers the cost and no
// tree repeats. The classical perturbation makes it so: masses are scaled up,
// each row gets one more unit, and the last column takes all of those. Cutting
// an arc leaves a part without that column, which is either a lone column or
// has some of the extra units, and so cannot balance. In the end the extra
// units are rounded off, which leaves an optimal plan for the masses as given.

#include "index/transport/precise_simplex.h"

#include <algorithm>
#include <cmath>

#include "base/status.h"

namespace barrow {
namespace {

constexpr int kUnset = -1;
constexpr int kRoot = 0;
// Masses are scaled by 2 to this power, which is over twice any count of rows.
constexpr int kPerturbationBits = 32;
// A reduced cost in double is off by less than this share of its three terms.
constexpr double kPricingError = 0x1p-50;

BigInteger Unperturbed(const BigInteger& flow) {
  const BigInteger half = BigInteger(1) << (kPerturbationBits - 1);
  return (flow + half) >> kPerturbationBits;
}

class PreciseSimplex {
 public:
  explicit PreciseSimplex(const PreciseProblem& problem)
      : problem_(problem),
        rows_(static_cast<int>(problem.supply.size())),
        columns_(static_cast<int>(problem.demand.size())),
        cost_exponent_(CommonExponent(problem.costs)),
        nodes_(rows_ + columns_),
        rough_potential_(rows_ + columns_) {}

  absl::Status BuildBasis(std::span<const std::pair<int, int>> hint, Job& job);
  absl::Status Optimize(Job& job);
  std::vector<Shipment<BigInteger>> ExtractPlan() const;

 private:
  struct Node {
    int parent = kUnset;
    int depth = 0;
    std::vector<int> neighbours;
    BigInteger flow;
    BigInteger potential;
  };

  // The best cell that pricing has seen, by the nodes at its ends.
  struct Entering {
    int row = kUnset;
    int column = kUnset;
    double reduced_cost = 0;
  };

  bool IsRow(int node) const { return node >= columns_; }
  double ArcCost(int a, int b) const {
    const size_t row = std::max(a, b) - columns_;
    return problem_.costs[row * columns_ + std::min(a, b)];
  }
  void Link(int a, int b) {
    nodes_[a].neighbours.push_back(b);
    nodes_[b].neighbours.push_back(a);
  }

  std::vector<BigInteger> PerturbedMasses() const;
  int CheapestOpenColumn(int row, const std::vector<BigInteger>& left) const;
  void RefreshSubtree(int top);
  bool CostsNothing() const;
  void PriceRow(int row, Entering& best) const;
  void Pivot(int row, int column);
  void Reroot(int inside, int outside, int top, BigInteger flow);

  const PreciseProblem& problem_;
  const int rows_;
  const int columns_;
  const int cost_exponent_;  // Potentials count units of 2 to this power.
  std::vector<Node> nodes_;
  std::vector<double> rough_potential_;
  std::vector<int> stack_;
};

// One for each node.
std::vector<BigInteger> PreciseSimplex::PerturbedMasses() const {
  std::vector<BigInteger> masses;
  masses.reserve(nodes_.size());
  for (const BigInteger& demand : problem_.demand)
    masses.emplace_back(demand << kPerturbationBits);
  masses.back() += rows_;
  for (const BigInteger& supply : problem_.supply)
    masses.emplace_back((supply << kPerturbationBits) + 1);
  return masses;
}

int PreciseSimplex::CheapestOpenColumn(
    int row, const std::vector<BigInteger>& left) const {
  int cheapest = kUnset;
  for (int column = 0; column < columns_; ++column) {
    if (left[column].is_zero()) continue;
    if (cheapest == kUnset || ArcCost(row, column) < ArcCost(row, cheapest))
      cheapest = column;
  }
  return cheapest;
}

// Fills the hinted cells, and then each row's cheapest. A cell uses up its row
// or its column, and only the last uses up both, so they form a spanning tree.
absl::Status PreciseSimplex::BuildBasis(
    std::span<const std::pair<int, int>> hint, Job& job) {
  std::vector<BigInteger> left = PerturbedMasses();
  std::vector<Shipment<BigInteger>> arcs;
  const auto fill = [&](int row, int column) {
    BigInteger mass = std::min(left[row], left[column]);
    if (mass.is_zero()) return;
    left[row] -= mass;
    left[column] -= mass;
    Link(row, column);
    arcs.push_back({row, column, std::move(mass)});
  };
  for (const auto& [row, column] : hint) fill(columns_ + row, column);
  for (int row = columns_; row < columns_ + rows_; ++row) {
    while (!left[row].is_zero()) {
      RETURN_IF_ERROR(job.Check());
      fill(row, CheapestOpenColumn(row, left));
    }
  }

  RefreshSubtree(kRoot);
  for (auto& [row, column, mass] : arcs) {
    const int child = nodes_[row].parent == column ? row : column;
    nodes_[child].flow = std::move(mass);
  }
  return absl::OkStatus();
}

// Derives the parents, depths and potentials of a subtree from the neighbours,
// given the parent of `top`.
void PreciseSimplex::RefreshSubtree(int top) {
  stack_.assign(1, top);
  while (!stack_.empty()) {
    const int number = stack_.back();
    stack_.pop_back();
    Node& node = nodes_[number];
    for (const int neighbour : node.neighbours) {
      if (neighbour == node.parent) continue;
      nodes_[neighbour].parent = number;
      stack_.push_back(neighbour);
    }
    if (node.parent == kUnset) continue;
    const Node& parent = nodes_[node.parent];
    const BigInteger cost =
        ToInteger(ArcCost(number, node.parent), cost_exponent_);
    node.depth = parent.depth + 1;
    if (IsRow(number)) {
      node.potential = parent.potential + cost;
    } else {
      node.potential = parent.potential - cost;
    }
    rough_potential_[number] =
        static_cast<double>(ToReal(node.potential, cost_exponent_));
  }
}

bool PreciseSimplex::CostsNothing() const {
  for (int node = kRoot + 1; node < columns_ + rows_; ++node) {
    if (ArcCost(node, nodes_[node].parent) > 0 &&
        !Unperturbed(nodes_[node].flow).is_zero())
      return false;
  }
  return true;
}

// Replaces `best` by any cell of `row` with a lower reduced cost, and never by
// one whose reduced cost is not truly negative. A potential that overflows a
// double fails both tests on doubles, which leaves its cells to the integers.
void PreciseSimplex::PriceRow(int row, Entering& best) const {
  const double row_potential = rough_potential_[row];
  for (int column = 0; column < columns_; ++column) {
    const double cost = ArcCost(row, column);
    const double column_potential = rough_potential_[column];
    double reduced_cost = cost + column_potential - row_potential;
    const double error = kPricingError * (cost + std::abs(column_potential) +
                                          std::abs(row_potential));
    if (reduced_cost - error >= best.reduced_cost) continue;
    const bool surely_negative = reduced_cost + error < 0;
    if (!surely_negative) {
      BigInteger exact = ToInteger(cost, cost_exponent_);
      exact += nodes_[column].potential;
      exact -= nodes_[row].potential;
      if (exact.sign() >= 0) continue;
      reduced_cost = static_cast<double>(ToReal(exact, cost_exponent_));
    }
    if (reduced_cost < best.reduced_cost) best = {row, column, reduced_cost};
  }
}

void PreciseSimplex::Pivot(int row, int column) {
  // Climbs from both ends to their common ancestor. Flow falls on the arcs of
  // rows above `row`, and on those of columns above `column`.
  std::vector<int> falling;
  std::vector<int> rising;
  int row_side = row;
  int column_side = column;
  while (row_side != column_side) {
    const bool on_row_side = nodes_[row_side].depth > nodes_[column_side].depth;
    int& node = on_row_side ? row_side : column_side;
    if (IsRow(node) == on_row_side) {
      falling.push_back(node);
    } else {
      rising.push_back(node);
    }
    node = nodes_[node].parent;
  }
  const int leaving = *std::ranges::min_element(
      falling, [&](int a, int b) { return nodes_[a].flow < nodes_[b].flow; });
  const BigInteger flow = nodes_[leaving].flow;
  for (const int node : falling) nodes_[node].flow -= flow;
  for (const int node : rising) nodes_[node].flow += flow;

  if (IsRow(leaving)) {
    Reroot(row, column, leaving, flow);
  } else {
    Reroot(column, row, leaving, flow);
  }
}

// Cuts off the subtree of `top`, and hangs it from `outside` by an arc to
// `inside` with `flow`.
void PreciseSimplex::Reroot(int inside, int outside, int top, BigInteger flow) {
  const int old_parent = nodes_[top].parent;
  // The path from `inside` to `top` is reversed, so each flow moves one up.
  for (int node = inside; node != old_parent; node = nodes_[node].parent)
    nodes_[node].flow.swap(flow);
  std::erase(nodes_[top].neighbours, old_parent);
  std::erase(nodes_[old_parent].neighbours, top);
  Link(inside, outside);
  nodes_[inside].parent = outside;
  RefreshSubtree(inside);
}

absl::Status PreciseSimplex::Optimize(Job& job) {
  // Equal bags are common, and proving their optimum would take many pivots.
  if (CostsNothing()) return absl::OkStatus();
  // A pivot is dear here, so a block of this many rows competes for it.
  const int block_rows = static_cast<int>(std::ceil(std::sqrt(rows_)));
  int next_row = 0;
  int rows_since_pivot = 0;
  while (rows_since_pivot < rows_) {
    Entering best;
    for (int k = 0; k < block_rows; ++k) {
      RETURN_IF_ERROR(job.Check());
      PriceRow(columns_ + next_row, best);
      next_row = (next_row + 1) % rows_;
    }
    if (best.row == kUnset) {
      rows_since_pivot += block_rows;
    } else {
      Pivot(best.row, best.column);
      rows_since_pivot = 0;
    }
  }
  return absl::OkStatus();
}

std::vector<Shipment<BigInteger>> PreciseSimplex::ExtractPlan() const {
  std::vector<Shipment<BigInteger>> plan;
  for (int node = kRoot + 1; node < columns_ + rows_; ++node) {
    BigInteger mass = Unperturbed(nodes_[node].flow);
    if (mass.is_zero()) continue;
    const int parent = nodes_[node].parent;
    plan.push_back({std::max(node, parent) - columns_, std::min(node, parent),
                    std::move(mass)});
  }
  return plan;
}

}  // namespace

absl::StatusOr<std::vector<Shipment<BigInteger>>> SolvePrecisely(
    const PreciseProblem& problem, std::span<const std::pair<int, int>> hint,
    Job& job) {
  PreciseSimplex simplex(problem);
  RETURN_IF_ERROR(simplex.BuildBasis(hint, job));
  RETURN_IF_ERROR(simplex.Optimize(job));
  return simplex.ExtractPlan();
}

}  // namespace barrow
