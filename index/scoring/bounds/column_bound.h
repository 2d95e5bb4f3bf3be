#ifndef BARROW_INDEX_SCORING_BOUNDS_COLUMN_BOUND_H_
#define BARROW_INDEX_SCORING_BOUNDS_COLUMN_BOUND_H_

#include <memory>

#include "index/scoring/bounds/bound.h"
#include "index/scoring/bounds/quantized_table.h"
#include "index/scoring/bounds/scan_sums.h"

namespace barrow {

// A sieve that reads one row of the table for each of a document's terms. The
// table must have rows. Under a balanced metric `sums` is tried first, and
// otherwise it is null.
std::unique_ptr<Bound> MakeColumnBound(
    const Snapshot& snapshot, std::shared_ptr<const QuantizedTable> table,
    std::shared_ptr<const ScanSums> sums);

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BOUNDS_COLUMN_BOUND_H_
