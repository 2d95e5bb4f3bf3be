#ifndef BARROW_INDEX_TRANSPORT_TREE_GKR_H_
#define BARROW_INDEX_TRANSPORT_TREE_GKR_H_

#include <vector>

#include "absl/status/statusor.h"
#include "index/measure.h"

namespace barrow {

// A node of a weighted tree, with both measures' masses and both prices there.
struct GkrNode {
  int parent = -1;    // -1 for the root.
  double length = 0;  // Of the edge to the parent.
  double source = 0;
  double target = 0;
  double destroy = 0;  // The price of a unit of `source` left unmatched.
  double create = 0;   // The price of a unit of `target` left unmatched.
};

// The generalized Kantorovich-Rubinstein distance on a tree, in O(n log² n)
// (Sato et al., section 5). Nodes may come in any order. The paper assumes that
// moving mass to a cheaper node to destroy it never pays; this does not. If
// `coupling` is not null, it gets the optimal flows between nodes, and what
// they leave is destroyed or created. Masses are added in double, so one below
// about 1e-13 of the largest may be lost: this serves estimates, not proofs.
absl::StatusOr<double> TreeGkr(const std::vector<GkrNode>& nodes,
                               Plan* coupling = nullptr);

}  // namespace barrow

#endif  // BARROW_INDEX_TRANSPORT_TREE_GKR_H_
