// W1 under the tree metric: the L1 distance between the masses below each edge,
// times its length (Backurs et al., section 2).
//
// So a measure is embedded as a sparse vector, with an entry for each edge that
// has mass below it. The edge above a leaf has the leaf's key, and the edge
// above an inner node has the node's number, marked by kInnerNode.

#include <vector>

#include "index/scoring/estimators/factories.h"
#include "index/scoring/estimators/sparse_scorer.h"
#include "index/scoring/estimators/tree_scorer.h"

namespace barrow {
namespace {

// No leaf's key has this bit.
constexpr uint64_t kInnerNode = uint64_t{1} << 63;

// An inner node on the path from the root to the current leaf.
struct Ancestor {
  int node = 0;
  double mass = 0;  // Of the leaves below it that have been passed up so far.
};

class Quadtree final : public SparseScorer {
 public:
  static Guarantee GuaranteeUnder(const CostModel& cost_model) {
    return cost_model.p == 1 ? IfBalanced(cost_model, Guarantee::kEstimate)
                             : Guarantee::kUnsupported;
  }

  Quadtree(QueryContext& context, std::shared_ptr<const Tree> tree)
      : SparseScorer(context, "tree " + tree->spec().key(), kMinimum),
        tree_(std::move(tree)) {
    // Values are floats, so lengths are taken relative to the root's.
    if (tree_->node(0).leaf_edge > 0) unit_ = tree_->node(0).leaf_edge;
    EmbedQuery();
  }

 private:
  // The leaves come in preorder, so the nodes whose mass is still being summed
  // form one path, which is indexed by depth.
  void Embed(const Bag& bag, SparseVector& vector) const override {
    const Borrowed<Workspace> workspace;
    LayOutOnTree(*tree_, bag, query().document_rule(), /*unit_mass=*/true,
                 /*order=*/{}, *workspace);
    const std::vector<LinePoint>& points = workspace->points;
    vector.clear();
    std::vector<Ancestor> path(1);
    size_t k = 0;
    while (k < points.size()) {
      const uint64_t key = points[k].key;
      const int common_depth =
          k == 0 ? 0 : tree_->CommonDepth(points[k - 1].key, key);
      Ascend(common_depth, path, vector);
      Descend(common_depth, Tree::NodeOf(key), path);

      double mass = 0;
      for (; k < points.size() && points[k].key == key; ++k)
        mass += points[k].mass;
      path.back().mass += mass;
      const double edge = tree_->node(Tree::NodeOf(key)).leaf_edge;
      vector.emplace_back(key, mass * edge / unit_);
    }
    Ascend(0, path, vector);
  }

  // Shortens `path` to end at `depth`. Each node that it leaves has all its
  // mass, and so gets its entry in `vector`.
  void Ascend(int depth, std::vector<Ancestor>& path,
              SparseVector& vector) const {
    while (std::ssize(path) - 1 > depth) {
      const Ancestor left = path.back();
      path.pop_back();
      path.back().mass += left.mass;
      const double edge = tree_->node(left.node).edge;
      vector.emplace_back(kInnerNode | left.node, left.mass * edge / unit_);
    }
  }

  // Extends `path`, which ends at `depth`, down to `node`.
  void Descend(int depth, int node, std::vector<Ancestor>& path) const {
    path.resize(tree_->node(node).depth + 1);
    while (tree_->node(node).depth > depth) {
      path[tree_->node(node).depth].node = node;
      node = tree_->node(node).parent;
    }
  }

  // |x - y| = x + y - 2 min(x, y).
  Formula formula() const override {
    return {.totals = unit_, .offset = 0, .common = -2 * unit_};
  }

  const std::shared_ptr<const Tree> tree_;
  double unit_ = 1;
};

}  // namespace

std::unique_ptr<Estimator> MakeQuadtree(Options& options) {
  return TreeEstimatorOf<Quadtree>(options.Tree());
}

}  // namespace barrow
