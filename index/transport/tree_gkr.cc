// Unbalanced transport on a tree: Sato et al., "Fast unbalanced optimal
// transport on a tree" (2020), section 5.
//
// Idea. The cost curve of a subtree gives its least cost as a function of the
// extra mass x that enters at its root. It is convex and piecewise linear, and
// curves are combined from the leaves up. An edge of length w adds w·|x|, which
// lowers the slopes left of 0 and raises those right of it (equation 2). Mass
// that enters a parent is divided among the children as cheaply as possible
// (equation 3), which merges their segments by slope (lemma 6). The answer is
// the root's curve at x = 0.
//
// Layout. A curve is a set of segments (segment_sets.h), the x at which they
// start, and a ray of endless length at either end. Its height is not kept.
// Instead, each segment and ray names its origin: the node that destroys more,
// or creates less, as x rises along it.
//
// Invariant. `net_destroyed_` holds what each node destroys, less what it
// creates, when x is at the start of the curve that the node is part of. So
// moving the start across a segment adds its length to its origin's entry, and
// moving the root's start to 0 yields the optimal choice for every node. The
// cost and the flows follow from that choice.

#include "index/transport/tree_gkr.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/status.h"
#include "index/transport/segment_sets.h"

namespace barrow {
namespace {

constexpr int kNoNode = -1;
// This share of a node's own masses may be the rounding of segments' lengths,
// which must not be charged at a huge price.
constexpr double kLengthRounding = 1e-13;

struct CostCurve {
  struct Ray {
    double slope;
    int origin;
  };
  double start;
  Ray low;
  Ray high;
  int segments;
};

class CostCurves {
 public:
  // Starts with the curve of each node alone.
  CostCurves(const std::vector<GkrNode>& nodes, bool prices_are_lipschitz)
      : net_destroyed_(nodes.size()) {
    curves_.reserve(nodes.size());
    for (int v = 0; v < static_cast<int>(nodes.size()); ++v) {
      curves_.push_back(prices_are_lipschitz ? UnboundedCurve(nodes[v], v)
                                             : BoundedCurve(nodes[v], v));
    }
  }

  // Merges the finished curve of `child` into that of its parent.
  void AddToParent(int child, int parent, double length) {
    CostCurve& from = curves_[child];
    const auto [left, right] = SplitAtZero(from);
    sets_.AddToSlopes(left, -length);
    sets_.AddToSlopes(right, length);

    // On each side the flatter ray hides the other, and all steeper segments.
    CostCurve& to = curves_[parent];
    if (from.low.slope - length > to.low.slope)
      to.low = {from.low.slope - length, from.low.origin};
    if (from.high.slope + length < to.high.slope)
      to.high = {from.high.slope + length, from.high.origin};
    const int merged = sets_.Merge(to.segments, sets_.Join(left, right));
    const auto [below, rest] =
        sets_.SplitAtSlope(merged, to.low.slope, /*equal_goes_left=*/true);
    const auto [kept, above] =
        sets_.SplitAtSlope(rest, to.high.slope, /*equal_goes_left=*/false);
    to.start += from.start + sets_.Length(below);
    to.segments = kept;
    sets_.Free(below, &net_destroyed_);
    sets_.Free(above, nullptr);
  }

  // The mass destroyed, less that created, at each node.
  std::vector<double> Finish(int root) {
    sets_.Free(SplitAtZero(curves_[root]).left, &net_destroyed_);
    return std::move(net_destroyed_);
  }

 private:
  // Equation 1: the node may create or destroy any amount. That is right only
  // if it never pays to move mass to a cheaper node for this. The rays hide
  // most segments, which keeps the sets small.
  static CostCurve UnboundedCurve(const GkrNode& node, int v) {
    return {.start = node.target - node.source,
            .low = {-node.create, v},
            .high = {node.destroy, v},
            .segments = SegmentSets::kEmpty};
  }

  // The node may create only what it needs, and destroy only what it has.
  CostCurve BoundedCurve(const GkrNode& node, int v) {
    net_destroyed_[v] = -node.target;
    const int create = sets_.Make(-node.create, node.target, v);
    const int destroy = sets_.Make(node.destroy, node.source, v);
    return {.start = -node.source,
            .low = {-kInfinity, v},
            .high = {kInfinity, v},
            .segments = sets_.Join(create, destroy)};
  }

  // Returns the segments left and right of x = 0. If that lies on a ray, the
  // part of the ray up to it becomes a segment.
  SegmentSets::Halves SplitAtZero(CostCurve& curve) {
    if (curve.start > 0 && std::isfinite(curve.low.slope)) {
      const int piece =
          sets_.Make(curve.low.slope, curve.start, curve.low.origin);
      net_destroyed_[curve.low.origin] -= curve.start;
      curve.start = 0;
      return {SegmentSets::kEmpty, sets_.Join(piece, curve.segments)};
    }
    const double end = curve.start + sets_.Length(curve.segments);
    if (end < 0 && std::isfinite(curve.high.slope)) {
      const int piece = sets_.Make(curve.high.slope, -end, curve.high.origin);
      return {sets_.Join(curve.segments, piece), SegmentSets::kEmpty};
    }
    return sets_.SplitAtLength(curve.segments, -curve.start);
  }

  SegmentSets sets_;
  std::vector<CostCurve> curves_;
  std::vector<double> net_destroyed_;
};

absl::Status CheckNodes(const std::vector<GkrNode>& nodes) {
  const int count = static_cast<int>(nodes.size());
  for (int v = 0; v < count; ++v) {
    const GkrNode& node = nodes[v];
    if (node.parent < kNoNode || node.parent >= count) {
      return Invalid("node %d has parent %d, which is not a node", v,
                     node.parent);
    }
    for (const double value :
         {node.length, node.source, node.target, node.destroy, node.create}) {
      if (value >= 0 && value < kInfinity) continue;
      return Invalid(
          "node %d has a length, mass or price of %g; each must be finite and "
          "not negative",
          v, value);
    }
  }
  return absl::OkStatus();
}

// The nodes with every child before its parent.
absl::StatusOr<std::vector<int>> BottomUp(const std::vector<GkrNode>& nodes) {
  constexpr int kListed = -1;
  const int count = static_cast<int>(nodes.size());
  std::vector<int> unlisted_children(count);
  int roots = 0;
  for (const GkrNode& node : nodes) {
    if (node.parent == kNoNode) {
      ++roots;
    } else {
      ++unlisted_children[node.parent];
    }
  }
  std::vector<int> order;
  order.reserve(count);
  for (int scan = count - 1; scan >= 0; --scan) {
    // A parent that the scan has passed is listed right after its last child.
    for (int v = scan; v >= scan && unlisted_children[v] == 0;
         v = nodes[v].parent) {
      order.push_back(v);
      unlisted_children[v] = kListed;
      if (nodes[v].parent != kNoNode) --unlisted_children[nodes[v].parent];
    }
  }
  if (roots != 1 || order.size() != nodes.size())
    return Invalid("the nodes do not form one tree");
  return order;
}

// One measure's unmatched mass. Each node has a queue of the nodes below it
// that still hold some, as a linked list.
class WaitingMass {
 public:
  explicit WaitingMass(size_t nodes)
      : queues_(nodes), next_(nodes, kNoNode), mass_(nodes) {}

  // Puts the node's own mass at the end of its queue.
  void Add(int node, double mass) {
    mass_[node] = mass;
    if (mass > 0) Append(queues_[node], {node, node});
  }

  // The first in the queue of `node`, or kNoNode.
  int First(int node) const { return queues_[node].first; }
  double FirstMass(int node) const { return mass_[First(node)]; }
  void TakeFromFirst(int node, double mass) {
    const int first = First(node);
    mass_[first] -= mass;
    if (mass_[first] <= 0) queues_[node].first = next_[first];
  }

  void PassUp(int node, int parent) { Append(queues_[parent], queues_[node]); }

 private:
  struct Queue {
    int first = kNoNode;
    int last = kNoNode;
  };

  void Append(Queue& to, Queue from) {
    if (from.first == kNoNode) return;
    if (to.first == kNoNode) {
      to.first = from.first;
    } else {
      next_[to.last] = from.first;
    }
    to.last = from.last;
  }

  std::vector<Queue> queues_;
  std::vector<int> next_;
  std::vector<double> mass_;
};

// Matches what is neither created nor destroyed, as low in the tree as it can.
void Couple(const std::vector<GkrNode>& nodes, const std::vector<int>& order,
            const std::vector<double>& net_destroyed, Plan& coupling) {
  WaitingMass sources(nodes.size());
  WaitingMass targets(nodes.size());
  coupling.clear();
  for (const int v : order) {
    const GkrNode& node = nodes[v];
    sources.Add(v, node.source - std::max(net_destroyed[v], 0.0));
    targets.Add(v, node.target + std::min(net_destroyed[v], 0.0));
    while (sources.First(v) != kNoNode && targets.First(v) != kNoNode) {
      const double mass = std::min(sources.FirstMass(v), targets.FirstMass(v));
      coupling.push_back({sources.First(v), targets.First(v), mass});
      sources.TakeFromFirst(v, mass);
      targets.TakeFromFirst(v, mass);
    }
    if (node.parent == kNoNode) continue;
    sources.PassUp(v, node.parent);
    targets.PassUp(v, node.parent);
  }
}

// The prices that the nodes pay, and the cost of the surplus across each edge.
double TotalCost(const std::vector<GkrNode>& nodes,
                 const std::vector<int>& order,
                 const std::vector<double>& net_destroyed) {
  std::vector<double> surplus(nodes.size());
  double cost = 0;
  for (const int v : order) {
    const GkrNode& node = nodes[v];
    const double net = net_destroyed[v];
    surplus[v] += node.source - node.target - net;
    if (std::abs(net) > kLengthRounding * (node.source + node.target))
      cost += net > 0 ? net * node.destroy : -net * node.create;
    if (node.parent == kNoNode) continue;
    cost += std::abs(surplus[v]) * node.length;
    surplus[node.parent] += surplus[v];
  }
  return cost;
}

// Whether no price changes along an edge by more than its length, or if
// `strictly`, by as much.
bool PricesAreLipschitz(const std::vector<GkrNode>& nodes, bool strictly) {
  return std::ranges::all_of(nodes, [&](const GkrNode& node) {
    if (node.parent == kNoNode) return true;
    const GkrNode& parent = nodes[node.parent];
    const double change = std::max(std::abs(node.destroy - parent.destroy),
                                   std::abs(node.create - parent.create));
    return strictly ? change < node.length : change <= node.length;
  });
}

}  // namespace

absl::StatusOr<double> TreeGkr(const std::vector<GkrNode>& nodes,
                               Plan* coupling) {
  RETURN_IF_ERROR(CheckNodes(nodes));
  ASSIGN_OR_RETURN(const std::vector<int> order, BottomUp(nodes));
  // On a tie the rays may create or destroy mass at a node that has none. That
  // costs the same, but is no coupling.
  const bool strictly = coupling != nullptr;
  CostCurves curves(nodes, PricesAreLipschitz(nodes, strictly));
  for (const int v : order) {
    if (nodes[v].parent != kNoNode)
      curves.AddToParent(v, nodes[v].parent, nodes[v].length);
  }
  const std::vector<double> net_destroyed = curves.Finish(order.back());
  if (coupling != nullptr) Couple(nodes, order, net_destroyed, *coupling);
  return TotalCost(nodes, order, net_destroyed);
}

}  // namespace barrow
