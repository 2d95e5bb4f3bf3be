#ifndef BARROW_INDEX_TREES_TREE_H_
#define BARROW_INDEX_TREES_TREE_H_

#include <algorithm>
#include <bit>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/measure.h"
#include "index/trees/partition.h"

namespace barrow {

struct TreeSpec {
  enum Kind : uint8_t { kQuad, kKd, kCluster };
  static constexpr int kMostHeight = 200;

  std::string key() const;

  Kind kind = kQuad;
  int height = kMostHeight;  // The most edges from the root to a leaf.
  int arity = 4;             // Of a clustertree.
};

// A quadtree, kd-tree or clustertree, as a tree metric on all of space.
//
// Only inner nodes are stored, in preorder. Every point, seen before or not,
// is a leaf under the deepest node that holds it, and is named by a key: that
// node's number, then the point's place along a fixed direction. Sorting by key
// lays the leaves out on a line with every subtree in one piece, which does the
// job of k-Greedy's embedding without its exponential growth. Immutable.
class Tree {
 public:
  struct Node {
    int parent;
    int depth;
    double edge;       // The length of the edge to the parent.
    double leaf_edge;  // The length of the edge to each of its own leaves.
    double from_root;
  };
  static constexpr int kSameLeaf = 255;

  // `points` must be indexed by position. Fails only if the job is to stop.
  static absl::StatusOr<Tree> Build(const Bag& points, const TreeSpec& spec,
                                    uint64_t seed, Job& job);
  // About the most memory that a tree over `points` takes.
  static size_t EstimateBytes(const Bag& points, const TreeSpec& spec);

  const TreeSpec& spec() const { return spec_; }
  size_t bytes() const;

  // The key of the bag's i-th point, which may be any point.
  uint64_t Key(const Bag& bag, int i) const {
    return bag.terms != nullptr && bag.terms[i] < keys_.size()
               ? keys_[bag.terms[i]]
               : Place(bag.point(i));
  }

  static int NodeOf(uint64_t key) { return static_cast<int>(key >> 32); }
  int size() const { return static_cast<int>(nodes_.size()); }
  const Node& node(int number) const { return nodes_[number]; }

  // The depth of the lowest common ancestor of leaves a <= b, in constant time.
  int CommonDepth(uint64_t a, uint64_t b) const {
    const unsigned first = NodeOf(a);
    const unsigned last = NodeOf(b);
    if (first == last) return a == b ? kSameLeaf : shallowest_[first];
    const unsigned level = std::bit_width(last - first) - 1;
    const uint8_t* row = &shallowest_[level * nodes_.size()];
    return std::min(row[first + 1], row[last + 1 - (1U << level)]) - 1;
  }

  // Orders pairs of leaves a <= b by tree distance, then by their keys.
  double Gap(uint64_t a, uint64_t b) const {
    return (kSameLeaf - CommonDepth(a, b)) * 0x1p64 +
           static_cast<double>(b - a);
  }

  // The length of the path between two leaves.
  double Distance(uint64_t a, uint64_t b) const;

 private:
  // A node that is yet to be made: one part of its parent, and the points in
  // it.
  struct Pending {
    int parent;
    uint64_t part;
    std::span<int> members;
  };

  Tree(const Bag& points, const TreeSpec& spec, uint64_t seed);
  void ChooseDirection(const Bag& points, uint64_t seed);
  absl::Status Grow(const Bag& points, Job& job);
  int AddNode(const Bag& points, const Pending& pending);
  absl::Status Divide(const Bag& points, int node, std::span<int> members,
                      std::vector<Pending>& stack, Job& job);
  void TabulateDepths();
  uint64_t Place(const float* point) const;
  uint64_t KeyUnder(int node, const float* point) const;

  TreeSpec spec_;
  std::unique_ptr<Partition> partition_;
  std::vector<Node> nodes_;
  absl::flat_hash_map<std::pair<int, uint64_t>, int> children_;
  std::vector<uint64_t> keys_;
  // [level][node]: the least depth among the 2^level nodes from this one on.
  std::vector<uint8_t> shallowest_;
  std::vector<float> direction_;
  double centre_ = 0;
  double spread_ = 1;
};

}  // namespace barrow

#endif  // BARROW_INDEX_TREES_TREE_H_
