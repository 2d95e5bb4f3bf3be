#include "index/trees/tree_flow.h"

#include <algorithm>

#include "base/status.h"

namespace barrow {

void FlowtreePlan(const Tree& tree, std::span<const LinePoint> from,
                  std::span<const LinePoint> to,
                  std::vector<LinePoint>& scratch, Plan& plan) {
  // Leaves are visited in order. Unmatched mass waits on two stacks, and each
  // open node knows where its part of them begins.
  struct OpenNode {
    int depth;
    LinePoint* sources;
    LinePoint* targets;
  };
  scratch.resize(std::max(scratch.size(), from.size() + to.size() + 2));
  plan.resize(from.size() + to.size());
  Flow* out = plan.data();
  LinePoint* sources = scratch.data();
  LinePoint* targets = sources + from.size() + 1;
  OpenNode open[TreeSpec::kMostHeight + 3];
  OpenNode* top = open;
  *top = {-1, sources, targets};
  OpenNode last = *top;  // The leaf or node that was finished last.

  const auto close_below = [&](int depth) {
    for (; top->depth > depth; --top) {
      last = *top;
      while (sources > last.sources && targets > last.targets) {
        LinePoint& source = sources[-1];
        LinePoint& target = targets[-1];
        const double rest = source.mass - target.mass;
        *out++ = {source.index, target.index,
                  std::min(source.mass, target.mass)};
        source.mass = rest;
        target.mass = -rest;
        sources -= rest <= 0 ? 1 : 0;
        targets -= rest >= 0 ? 1 : 0;
      }
    }
  };

  const LinePoint end{~uint64_t{0}, 0, 0};
  uint64_t previous = 0;
  for (size_t i = 0, j = 0; i + j < from.size() + to.size();) {
    const LinePoint& source = i < from.size() ? from[i] : end;
    const LinePoint& target = j < to.size() ? to[j] : end;
    const size_t is_source = source.key <= target.key ? 1 : 0;
    const uint64_t key = std::min(source.key, target.key);
    if (i + j > 0) {
      const int depth = tree.CommonDepth(previous, key);
      close_below(depth);
      if (top->depth < depth) *++top = {depth, last.sources, last.targets};
    }
    last = {0, sources, targets};
    // Writing both and keeping one is quicker than a branch.
    *sources = source;
    *targets = target;
    sources += is_source;
    targets += 1 - is_source;
    i += is_source;
    j += 1 - is_source;
    previous = key;
  }
  close_below(-1);
  plan.resize(out - plan.data());
}

absl::StatusOr<Plan> TreeGkrPlan(const Tree& tree,
                                 std::span<const LinePoint> from,
                                 std::span<const LinePoint> to, double cap) {
  // The points come first, each tied by an edge of length 0 to its leaf.
  std::vector<GkrNode> nodes(from.size() + to.size());
  absl::flat_hash_map<uint64_t, int> leaves;
  absl::flat_hash_map<int, int> inner;
  double reach = 0;
  for (size_t k = 0; k < from.size() + to.size(); ++k) {
    const LinePoint& point = k < from.size() ? from[k] : to[k - from.size()];
    (k < from.size() ? nodes[k].source : nodes[k].target) = point.mass;
    const auto [leaf, is_new] = leaves.try_emplace(point.key, nodes.size());
    nodes[k].parent = leaf->second;
    if (!is_new) continue;
    const Tree::Node& holder = tree.node(Tree::NodeOf(point.key));
    reach = std::max(reach, holder.from_root + holder.leaf_edge);
    nodes.push_back({.length = holder.leaf_edge});
    for (int v = Tree::NodeOf(point.key); v >= 0; v = tree.node(v).parent) {
      const auto [above, unseen] = inner.try_emplace(v, nodes.size());
      nodes.back().parent = above->second;
      if (!unseen) break;
      nodes.push_back({.length = tree.node(v).edge});
    }
  }
  // Only the sum of the prices shapes the plan, and only up to the diameter. A
  // larger price would drown the edges' lengths.
  for (GkrNode& node : nodes)
    node.destroy = node.create = std::min(cap / 2, reach > 0 ? 2 * reach : 1);
  Plan plan;
  RETURN_IF_ERROR(TreeGkr(nodes, &plan).status());
  for (Flow& flow : plan)
    flow = {from[flow.from].index, to[flow.to - from.size()].index, flow.mass};
  return plan;
}

}  // namespace barrow
