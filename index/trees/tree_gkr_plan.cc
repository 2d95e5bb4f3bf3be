#include "index/trees/tree_gkr_plan.h"

#include <algorithm>

#include "base/status.h"
#include "index/transport/tree_gkr.h"

namespace barrow {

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
