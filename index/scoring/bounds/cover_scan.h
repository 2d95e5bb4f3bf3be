#ifndef BARROW_INDEX_SCORING_BOUNDS_COVER_SCAN_H_
#define BARROW_INDEX_SCORING_BOUNDS_COVER_SCAN_H_

#include <memory>

#include "index/scoring/bounds/bound.h"
#include "index/scoring/bounds/quantized_table.h"

namespace barrow {

// The first bound of `cover`, which reads few postings. `table` must have zero
// offsets, and is needed only during the call.
std::unique_ptr<Bound> MakeCoverScan(const Snapshot& snapshot,
                                     const QuantizedTable& table);

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BOUNDS_COVER_SCAN_H_
