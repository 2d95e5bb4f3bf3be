#ifndef BARROW_INDEX_SCORING_BOUNDS_SCAN_SUMS_H_
#define BARROW_INDEX_SCORING_BOUNDS_SCAN_SUMS_H_

#include <cstdint>
#include <memory>

#include "index/buffer.h"
#include "index/scoring/bounds/bound.h"
#include "index/scoring/bounds/quantized_table.h"

namespace barrow {

// A lower bound on W1, for one look-up for each of a document's terms: the sum
// of mass times potential, with the table's potentials as they are. With no
// offsets and no shared terms, it would be one direction of the relaxed WMD of
// Kusner et al. (2015). Requires a balanced metric. Thread-safe.
class ScanSums {
 public:
  // `table` must outlive it.
  ScanSums(const QuantizedTable& table, TermId vocabulary_size);

  double Of(const Segment& segment, uint32_t document) const;

  // The mean of the column offsets, by the query's masses.
  double mean_offset() const { return mean_offset_; }

 private:
  // Later queries reuse its memory.
  struct Storage {
    static constexpr size_t kMostIdle = 8;
    static constexpr size_t kMostIdleBytes = size_t{16} << 20;
    bool Recycle() const { return entries.bytes() <= kMostIdleBytes; }

    Buffer<uint32_t> entries;  // By term.
  };

  // What a unit of mass that is shared at the query's j-th point takes off the
  // sum, in steps.
  int Correction(int j) const;

  const QuantizedTable& table_;
  double mean_offset_ = 0;
  Borrowed<Storage> storage_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BOUNDS_SCAN_SUMS_H_
