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

// Optimal plans under a tree metric from one measure to many (Backurs et al.,
// appendix A.1). Mass can be matched only at ancestors of the sources, so each
// target starts at the lowest of those above it, and nodes that no target
// reaches are never visited. Immutable.
class FlowtreeMatcher {
 public:
  // `sources` are leaves of `tree`, sorted by key, with masses that sum to 1.
  FlowtreeMatcher(const Tree& tree, std::span<const LinePoint> sources);

  void Match(std::span<const LinePoint> targets, std::vector<uint64_t>& scratch,
             Plan& plan) const;

 private:
  // A leaf or an ancestor of the sources. They are numbered in postorder.
  struct Stop {
    uint64_t begin, end;  // The sources below it.
    // The nearest stop above that has more, or `stops_.size()`.
    uint64_t wider;
  };
  static constexpr int kFilterWords = 64;

  std::vector<Stop> stops_;
  std::vector<uint32_t> stop_of_node_;
  absl::flat_hash_map<uint64_t, uint32_t> stop_of_leaf_;
  uint64_t filter_[kFilterWords] = {};  // A bit for each of those keys.
  std::vector<uint64_t> masses_;
  std::vector<int> indices_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_TREES_FLOWTREE_MATCHER_H_
