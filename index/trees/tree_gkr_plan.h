#ifndef BARROW_INDEX_TREES_TREE_GKR_PLAN_H_
#define BARROW_INDEX_TREES_TREE_GKR_PLAN_H_

#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "index/measure.h"
#include "index/transport/line_matching.h"
#include "index/trees/tree.h"

// Two measures on the leaves of a tree, each sorted by key.

namespace barrow {

// An optimal plan under the tree metric when mass that would move farther than
// `cap` is destroyed and created instead.
absl::StatusOr<Plan> TreeGkrPlan(const Tree& tree,
                                 std::span<const LinePoint> from,
                                 std::span<const LinePoint> to, double cap);

}  // namespace barrow

#endif  // BARROW_INDEX_TREES_TREE_GKR_PLAN_H_
