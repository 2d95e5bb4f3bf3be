#include "index/transport/tree_gkr.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

#include "base/status.h"
#include "index/transport/segment_sets.h"

namespace barrow {
namespace {

// The least cost of a subtree as a function of the extra mass x at its root:
// convex, with finite segments from x = start, and a ray at either end.
struct CostCurve {
  struct Ray {
    double slope;
    int origin;
  };
  double start;
  Ray low, high;
  int segments;
};

class Solver {
 public:
  Solver(const std::vector<GkrNode>& nodes, bool prices_are_lipschitz)
      : net_(nodes.size()) {
    curves_.reserve(nodes.size());
    for (int v = 0; v < static_cast<int>(nodes.size()); ++v) {
      const GkrNode& node = nodes[v];
      if (prices_are_lipschitz) {
        // Equation 1. Its rays hide most segments, which keeps the sets small.
        curves_.push_back({node.target - node.source,
                           {-node.create, v},
                           {node.destroy, v},
                           0});
      } else {
        // A node may create only what it needs, and destroy only what it has.
        net_[v] = -node.target;
        const int create = sets_.Make(-node.create, node.target, v);
        curves_.push_back(
            {-node.source,
             {-kInfinity, v},
             {kInfinity, v},
             sets_.Join(create, sets_.Make(node.destroy, node.source, v))});
      }
    }
  }

  void AddToParent(int child, int parent, double length) {
    CostCurve& from = curves_[child];
    const auto [left, right] = SplitAtZero(from);
    sets_.Tilt(left, -length);  // Equation 2.
    sets_.Tilt(right, length);
    CostCurve& to = curves_[parent];  // Equation 3, by Lemma 6.
    if (from.low.slope - length > to.low.slope)
      to.low = {from.low.slope - length, from.low.origin};
    if (from.high.slope + length < to.high.slope)
      to.high = {from.high.slope + length, from.high.origin};
    const auto [below, rest] = sets_.SplitAtSlope(
        sets_.Unite(to.segments, sets_.Join(left, right)), to.low.slope, true);
    const auto [kept, above] = sets_.SplitAtSlope(rest, to.high.slope, false);
    to.start += from.start + sets_.Length(below);
    to.segments = kept;
    sets_.Drain(below, &net_);
    sets_.Drain(above, nullptr);
  }

  // The mass destroyed, less that created, at each node.
  std::vector<double> Finish(int root) {
    sets_.Drain(SplitAtZero(curves_[root]).first, &net_);
    return std::move(net_);
  }

 private:
  SegmentSets::Halves SplitAtZero(CostCurve& curve) {
    const double end = curve.start + sets_.Length(curve.segments);
    if (curve.start > 0 && std::isfinite(curve.low.slope)) {
      net_[curve.low.origin] -= curve.start;
      return {0, sets_.Join(
                     sets_.Make(curve.low.slope, std::exchange(curve.start, 0),
                                curve.low.origin),
                     curve.segments)};
    }
    if (end < 0 && std::isfinite(curve.high.slope)) {
      return {sets_.Join(curve.segments,
                         sets_.Make(curve.high.slope, -end, curve.high.origin)),
              0};
    }
    return sets_.SplitAtLength(curve.segments, -curve.start);
  }

  SegmentSets sets_;
  std::vector<CostCurve> curves_;
  std::vector<double> net_;  // At x = start of the curve that holds the node.
};

// The nodes with every child before its parent.
absl::StatusOr<std::vector<int>> BottomUp(const std::vector<GkrNode>& nodes) {
  const int count = static_cast<int>(nodes.size());
  std::vector<int> waiting(count);
  int roots = 0;
  for (int v = 0; v < count; ++v) {
    const GkrNode& node = nodes[v];
    if (node.parent < -1 || node.parent >= count)
      return Invalid("node %d has parent %d, which is not a node", v,
                     node.parent);
    for (const double value :
         {node.length, node.source, node.target, node.destroy, node.create}) {
      if (!(value >= 0) || !std::isfinite(value))
        return Invalid(
            "node %d has a length, mass or price of %g; each must be finite "
            "and not negative",
            v, value);
    }
    ++(node.parent < 0 ? roots : waiting[node.parent]);
  }
  std::vector<int> order;
  order.reserve(count);
  for (int leaf = count - 1; leaf >= 0; --leaf) {
    for (int v = leaf; v >= leaf && waiting[v] == 0; v = nodes[v].parent) {
      order.push_back(v);
      waiting[v] = -1;
      if (nodes[v].parent >= 0) --waiting[nodes[v].parent];
    }
  }
  if (roots != 1 || order.size() != nodes.size())
    return Invalid("the nodes do not form one tree");
  return order;
}

// Matches what is neither created nor destroyed, as low in the tree as it can.
void Couple(const std::vector<GkrNode>& nodes, const std::vector<int>& order,
            const std::vector<double>& net, Plan& coupling) {
  struct Queue {
    int first = -1, last = -1;
  };
  struct Side {
    explicit Side(size_t count) : queues(count), next(count, -1), mass(count) {}
    void Append(Queue& to, Queue from) {
      if (from.first < 0) return;
      (to.first < 0 ? to.first : next[to.last]) = from.first;
      to.last = from.last;
    }
    std::vector<Queue> queues;
    std::vector<int> next;
    std::vector<double> mass;
  };
  Side sources(nodes.size());
  Side targets(nodes.size());
  coupling.clear();
  for (const int v : order) {
    sources.mass[v] = nodes[v].source - std::max(net[v], 0.0);
    targets.mass[v] = nodes[v].target + std::min(net[v], 0.0);
    for (Side* side : {&sources, &targets}) {
      if (side->mass[v] > 0) side->Append(side->queues[v], {v, v});
    }
    for (int &from = sources.queues[v].first, &to = targets.queues[v].first;
         from >= 0 && to >= 0;) {
      const double mass = std::min(sources.mass[from], targets.mass[to]);
      coupling.push_back({from, to, mass});
      if ((sources.mass[from] -= mass) <= 0) from = sources.next[from];
      if ((targets.mass[to] -= mass) <= 0) to = targets.next[to];
    }
    if (nodes[v].parent < 0) continue;
    for (Side* side : {&sources, &targets})
      side->Append(side->queues[nodes[v].parent], side->queues[v]);
  }
}

// On a tie the rays may create or destroy mass at a node that has none, so the
// coupling needs a strict inequality.
bool PricesAreLipschitz(const std::vector<GkrNode>& nodes, bool strictly) {
  return std::ranges::all_of(nodes, [&](const GkrNode& node) {
    if (node.parent < 0) return true;
    const double change =
        std::max(std::abs(node.destroy - nodes[node.parent].destroy),
                 std::abs(node.create - nodes[node.parent].create));
    return strictly ? change < node.length : change <= node.length;
  });
}

}  // namespace

absl::StatusOr<double> TreeGkr(const std::vector<GkrNode>& nodes,
                               Plan* coupling) {
  ASSIGN_OR_RETURN(const std::vector<int> order, BottomUp(nodes));
  Solver solver(nodes, PricesAreLipschitz(nodes, coupling != nullptr));
  for (const int v : order) {
    if (nodes[v].parent >= 0)
      solver.AddToParent(v, nodes[v].parent, nodes[v].length);
  }
  const std::vector<double> net = solver.Finish(order.back());
  std::vector<double> surplus(nodes.size());
  double cost = 0;
  for (const int v : order) {
    const GkrNode& node = nodes[v];
    surplus[v] += node.source - node.target - net[v];
    // Rounding in the lengths must not be charged at a huge price.
    if (std::abs(net[v]) > 1e-13 * (node.source + node.target))
      cost += net[v] > 0 ? net[v] * node.destroy : -net[v] * node.create;
    if (node.parent < 0) continue;
    cost += std::abs(surplus[v]) * node.length;
    surplus[node.parent] += surplus[v];
  }
  if (coupling != nullptr) Couple(nodes, order, net, *coupling);
  return cost;
}

}  // namespace barrow
