// W1 under the tree metric: the L1 distance between the masses below each edge,
// times its length (Backurs et al., section 2).

#include <vector>

#include "index/scoring/estimators/factories.h"
#include "index/scoring/estimators/sparse_scorer.h"
#include "index/scoring/estimators/tree_scorer.h"

namespace barrow {
namespace {

class Quadtree final : public SparseScorer {
 public:
  static Guarantee GuaranteeUnder(const Metric& metric) {
    return metric.p == 1 ? IfBalanced(metric, Guarantee::kEstimate)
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
  void Embed(const Bag& bag, SparseVector& vector) const override {
    const Borrowed<Workspace> workspace;
    LayOutOnTree(*tree_, bag, query().document_rule(), true, {}, *workspace);
    vector.clear();
    // The leaves come in preorder, so the open nodes form one path.
    struct Open {
      int node = 0;
      double mass = 0;
    };
    std::vector<Open> path(1);
    const auto close_below = [&](int depth) {
      for (; std::ssize(path) - 1 > depth; path.pop_back()) {
        const auto [node, mass] = path.back();
        vector.emplace_back(kInnerNode | node,
                            mass * tree_->node(node).edge / unit_);
        path[path.size() - 2].mass += mass;
      }
    };
    const std::vector<LinePoint>& points = workspace->points;
    for (size_t k = 0; k < points.size();) {
      const uint64_t key = points[k].key;
      const int shared =
          k == 0 ? 0 : tree_->CommonDepth(points[k - 1].key, key);
      close_below(shared);
      const Tree::Node& holder = tree_->node(Tree::NodeOf(key));
      path.resize(holder.depth + 1);
      for (int v = Tree::NodeOf(key); tree_->node(v).depth > shared;
           v = tree_->node(v).parent)
        path[tree_->node(v).depth].node = v;
      double mass = 0;
      for (; k < points.size() && points[k].key == key; ++k)
        mass += points[k].mass;
      path.back().mass += mass;
      vector.emplace_back(key, mass * holder.leaf_edge / unit_);
    }
    close_below(0);
  }

  Formula formula() const override {
    return {.totals = unit_, .offset = 0, .common = -2 * unit_};
  }

  static constexpr uint64_t kInnerNode = uint64_t{1} << 63;
  const std::shared_ptr<const Tree> tree_;
  double unit_ = 1;
};

}  // namespace

std::unique_ptr<Estimator> MakeQuadtree(Options& options) {
  return TreeEstimatorOf<Quadtree>(options.Tree());
}

}  // namespace barrow
