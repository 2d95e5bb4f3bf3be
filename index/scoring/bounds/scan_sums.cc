#include "index/scoring/bounds/scan_sums.h"

#include <algorithm>
#include <cmath>

#include "index/kernels/table_rows.h"

namespace barrow {

ScanSums::ScanSums(const QuantizedTable& table, TermId vocabulary_size)
    : table_(table) {
  uint32_t* const entries = storage_->entries.Reserve(vocabulary_size);
  const uint32_t blank = ScanEntry(0, 0, 0);
  const std::span<const uint8_t> potentials = table.scan_potentials();
  std::ranges::transform(potentials, entries, [blank](uint8_t potential) {
    return blank | potential;
  });
  std::fill(entries + potentials.size(), entries + vocabulary_size,
            blank | table.axis_potential());

  const Query& query = table.query();
  for (int j = 0; j < query.size(); ++j) {
    mean_offset_ += query.masses()[j] * table.offsets()[query.MergedColumn(j)];
    const TermId term = query.bag().terms[j];
    if (term >= vocabulary_size) continue;  // No document has it.
    const float mass =
        std::nextafter(static_cast<float>(query.masses()[j]), HUGE_VALF);
    entries[term] = ScanEntry(table.ScanPotential(term), mass, Correction(j));
  }
}

// Cancelling a unit of mass that a document's term t shares with query term j
// takes u[t] + v[j] off the sum. Taking 0 off where that is negative only
// lowers the bound.
int ScanSums::Correction(int j) const {
  const Query& query = table_.query();
  const int offset = table_.offsets()[query.MergedColumn(j)];
  return std::max(table_.ScanPotential(query.bag().terms[j]) - offset, 0);
}

double ScanSums::Of(const Segment& segment, uint32_t document) const {
  const int size = segment.bag_size(document);
  const double sum = ScanSum(segment.terms(document), segment.masses(document),
                             size, storage_->entries.data());
  const double steps = sum - mean_offset_ - ScanRounding(size);
  return std::max(0.0, steps) * table_.step();
}

}  // namespace barrow
