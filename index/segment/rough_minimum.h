#ifndef BARROW_INDEX_SEGMENT_ROUGH_MINIMUM_H_
#define BARROW_INDEX_SEGMENT_ROUGH_MINIMUM_H_

#include <cstdint>
#include <span>
#include <vector>

#include "index/kernels/quantized.h"

namespace barrow {

// For each of many terms, a lower bound on the least of distance plus offset
// over a few probes. It takes about half the time that the distances would.
// Immutable.
class RoughMinimum {
 public:
  // There must be a probe, and an offset for each. `sample` is at least one
  // block of typical terms.
  RoughMinimum(const RoughPoints& probes, std::span<const uint8_t> offsets,
               const RoughPoints& sample, int quads);

  // Sets out[t] to the bound for term t, in whole steps, kept within a byte.
  void Compute(const RoughPoints& terms, uint8_t* out) const;

 private:
  const int quads_;
  std::vector<int32_t> probe_quads_;
  std::vector<Tangent> tangents_;
  TangentInverse inverse_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEGMENT_ROUGH_MINIMUM_H_
