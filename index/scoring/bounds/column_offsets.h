#ifndef BARROW_INDEX_SCORING_BOUNDS_COLUMN_OFFSETS_H_
#define BARROW_INDEX_SCORING_BOUNDS_COLUMN_OFFSETS_H_

#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/segment/snapshot.h"
#include "index/transport/query.h"

namespace barrow {

// Returns the column offsets for the query's QuantizedTable: one for each of
// `query.merged_stride()` columns, and kMaxQuantized for those that are
// padding. The table counts in steps of length `step`, and caps its costs at
// `cap` steps. Requires a generation that has a grid.
absl::StatusOr<std::vector<uint8_t>> ChooseColumnOffsets(
    const Snapshot& snapshot, const Query& query, double step, uint8_t cap,
    Job& job);

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BOUNDS_COLUMN_OFFSETS_H_
