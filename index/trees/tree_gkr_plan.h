#ifndef BARROW_INDEX_TREES_TREE_GKR_PLAN_H_
#define BARROW_INDEX_TREES_TREE_GKR_PLAN_H_

#include <span>

#include "absl/status/statusor.h"
#include "index/measure.h"
#include "index/transport/line_matching.h"
#include "index/trees/tree.h"

namespace barrow {

// An optimal plan between two measures on the leaves of `tree`, under the tree
// metric, when mass that would move farther than `cap` is destroyed and created
// instead. The plan holds only the mass that moves.
absl::StatusOr<Plan> TreeGkrPlan(const Tree& tree,
                                 std::span<const LinePoint> from,
                                 std::span<const LinePoint> to, double cap);

}  // namespace barrow

#endif  // BARROW_INDEX_TREES_TREE_GKR_PLAN_H_
