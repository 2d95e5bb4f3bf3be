#ifndef BARROW_INDEX_SCORING_BOUNDS_TABLE_BOUNDS_H_
#define BARROW_INDEX_SCORING_BOUNDS_TABLE_BOUNDS_H_

#include "absl/status/statusor.h"
#include "index/scoring/bounds/bound.h"
#include "index/segment/doc_set.h"

namespace barrow {

// Whether so many candidates repay a pass over all of the snapshot's terms. If
// so, the generation has a grid.
bool WorthTabulating(const Snapshot& snapshot, const DocSet& candidates);

// The plan that builds nothing: the excess bound, then Sinkhorn's.
SearchPlan PlanWithoutTable(const Comparison& comparison);

// Builds the query's table of quantized distances, and the plan that reads it.
// The generation must have a grid.
absl::StatusOr<SearchPlan> PlanWithTable(const Comparison& comparison);

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BOUNDS_TABLE_BOUNDS_H_
