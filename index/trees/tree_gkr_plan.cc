#include "index/trees/tree_gkr_plan.h"

#include <algorithm>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "base/status.h"
#include "index/transport/tree_gkr.h"

namespace barrow {
namespace {

// The part of a tree that lies above some points, as input for TreeGkr(). The
// first nodes are the points, each tied to its leaf by an edge of length 0.
class InducedTree {
 public:
  InducedTree(const Tree& tree, size_t points) : tree_(tree), nodes_(points) {}

  // Hangs a point from the leaf `key`, and returns the point's node.
  GkrNode& Attach(size_t point, uint64_t key) {
    const auto [leaf, is_new] = leaves_.try_emplace(key, nodes_.size());
    nodes_[point].parent = leaf->second;
    if (is_new) AddLeafUnder(Tree::NodeOf(key));
    return nodes_[point];
  }

  std::vector<GkrNode>& nodes() { return nodes_; }
  // The longest way from the root to a point.
  double height() const { return height_; }

 private:
  // Appends a leaf, and then those of its ancestors that are missing.
  void AddLeafUnder(int holder) {
    const Tree::Node& node = tree_.node(holder);
    height_ = std::max(height_, node.from_root + node.leaf_edge);
    nodes_.push_back({.length = node.leaf_edge});
    for (int v = holder; v >= 0; v = tree_.node(v).parent) {
      const auto [ancestor, is_new] = inner_.try_emplace(v, nodes_.size());
      nodes_.back().parent = ancestor->second;
      if (!is_new) break;
      nodes_.push_back({.length = tree_.node(v).edge});
    }
  }

  const Tree& tree_;
  std::vector<GkrNode> nodes_;
  // Places in `nodes_`, by a leaf's key and by an inner node's number.
  absl::flat_hash_map<uint64_t, int> leaves_;
  absl::flat_hash_map<int, int> inner_;
  double height_ = 0;
};

}  // namespace

absl::StatusOr<Plan> TreeGkrPlan(const Tree& tree,
                                 std::span<const LinePoint> from,
                                 std::span<const LinePoint> to, double cap) {
  InducedTree induced(tree, from.size() + to.size());
  for (size_t k = 0; k < from.size(); ++k)
    induced.Attach(k, from[k].key).source = from[k].mass;
  for (size_t k = 0; k < to.size(); ++k)
    induced.Attach(from.size() + k, to[k].key).target = to[k].mass;

  // Only the sum of the prices shapes the plan, and only up to the diameter. A
  // larger price would drown the edges' lengths.
  const double diameter = induced.height() > 0 ? 2 * induced.height() : 1;
  const double price = std::min(cap / 2, diameter);
  for (GkrNode& node : induced.nodes()) {
    node.destroy = price;
    node.create = price;
  }
  Plan plan;
  RETURN_IF_ERROR(TreeGkr(induced.nodes(), &plan).status());
  for (Flow& flow : plan) {
    flow.from = from[flow.from].index;
    flow.to = to[flow.to - from.size()].index;
  }
  return plan;
}

}  // namespace barrow
