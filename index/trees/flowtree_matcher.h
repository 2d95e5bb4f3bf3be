#ifndef BARROW_INDEX_TREES_FLOWTREE_MATCHER_H_
#define BARROW_INDEX_TREES_FLOWTREE_MATCHER_H_

#include <cstdint>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "index/measure.h"
#include "index/transport/line_matching.h"
#include "index/trees/tree.h"

namespace barrow {

// Optimal plans under a tree metric, from one measure to many.
// flowtree_matcher.cc explains the method. Immutable.
class FlowtreeMatcher {
 public:
  // `sources` are leaves of `tree`, sorted by key, with masses that sum to 1.
  // There must be at least one.
  FlowtreeMatcher(const Tree& tree, std::span<const LinePoint> sources);

  // Replaces `plan` by an optimal one to `targets`, which are given as the
  // sources were. Masses are rounded down to multiples of 2^-62. `scratch` may
  // hold anything, and spares an allocation when it is used again.
  void Match(std::span<const LinePoint> targets, std::vector<uint64_t>& scratch,
             Plan& plan) const;

 private:
  // A leaf that holds sources, or an ancestor of one.
  struct Subtree {
    // The range of the sources in it.
    uint64_t begin;
    uint64_t end;
    // The nearest subtree above that has more sources, or `subtrees_.size()`.
    uint64_t wider;
  };
  // The state of one call of Match().
  class Matching;

  // A filter of 4,096 bits rules out most leaves, for a query of usual size.
  static constexpr int kFilterWords = 64;

  // Fills `subtrees_`, and returns the tree node that is each one's parent.
  std::vector<int> ListSubtrees(const Tree& tree,
                                std::span<const LinePoint> sources);
  void LinkToWiderSubtrees(const std::vector<int>& parents);
  // The lowest subtree that holds the leaf `key`.
  uint64_t SubtreeOf(uint64_t key) const;

  std::vector<Subtree> subtrees_;
  // For each node of the tree, the lowest subtree that holds it.
  std::vector<uint32_t> subtree_of_node_;
  absl::flat_hash_map<uint64_t, uint32_t> subtree_of_leaf_;
  uint64_t leaf_filter_[kFilterWords] = {};  // A bit for each of those keys.
  // Each source's mass in integer units, and its index in the bag.
  std::vector<uint64_t> masses_;
  std::vector<int> indices_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_TREES_FLOWTREE_MATCHER_H_
