#ifndef BARROW_INDEX_SCORING_BOUNDS_DUAL_SCAN_H_
#define BARROW_INDEX_SCORING_BOUNDS_DUAL_SCAN_H_

#include <memory>

#include "index/scoring/bounds/bound.h"
#include "index/scoring/bounds/quantized_table.h"
#include "index/scoring/bounds/scan_sums.h"

namespace barrow {

// The first bound of W1 on terms. It is `sums`, which are of `table`; or a
// little less, where postings are read.
std::unique_ptr<Bound> MakeDualScan(const Snapshot& snapshot,
                                    std::shared_ptr<const QuantizedTable> table,
                                    std::shared_ptr<const ScanSums> sums);

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BOUNDS_DUAL_SCAN_H_
