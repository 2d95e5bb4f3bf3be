#ifndef BARROW_INDEX_TREES_TREE_FLOW_H_
#define BARROW_INDEX_TREES_TREE_FLOW_H_

#include <span>
#include <vector>

#include "index/measure.h"
#include "index/transport/line_matching.h"
#include "index/transport/tree_gkr.h"
#include "index/trees/tree.h"

// Two measures on the leaves of a tree, each sorted by key.

namespace barrow {

// An optimal plan under the tree metric (Backurs et al., appendix A.1), in time
// that does not depend on the tree's height. `scratch` may hold neither side.
void FlowtreePlan(const Tree& tree, std::span<const LinePoint> from,
                  std::span<const LinePoint> to,
                  std::vector<LinePoint>& scratch, Plan& plan);

// An optimal plan under the tree metric when mass that would move farther than
// `cap` is destroyed and created instead.
absl::StatusOr<Plan> TreeGkrPlan(const Tree& tree,
                                 std::span<const LinePoint> from,
                                 std::span<const LinePoint> to, double cap);

}  // namespace barrow

#endif  // BARROW_INDEX_TREES_TREE_FLOW_H_
