#ifndef BARROW_INDEX_SCORING_BOUNDS_DENSE_INDEX_H_
#define BARROW_INDEX_SCORING_BOUNDS_DENSE_INDEX_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/buffer.h"
#include "index/segment/snapshot.h"

namespace barrow {

// A segment's dense vectors at one byte a coordinate, which bound their cosines
// with a query's from above. Immutable.
class DenseIndex {
 public:
  // A unit vector is `scale` times its whole numbers, plus a remainder whose
  // Euclidean length is `error`.
  struct Rounding {
    float scale = 0;
    float error = 0;
  };

  // A query's vector, quantized at two bytes a coordinate.
  struct Probe {
    explicit Probe(std::span<const float> vector);

    std::vector<int16_t> codes;
    Rounding rounding;
  };

  static size_t EstimateBytes(const Segment& segment);
  static absl::StatusOr<DenseIndex> Build(const Segment& segment, Job& job);

  size_t bytes() const {
    return codes_.bytes() + roundings_.size() * sizeof(Rounding);
  }

  // Sets each of `cosines` to no less than Cosine() gives for the probe's
  // vector and the vector of that one of `documents`.
  void BoundCosines(const Probe& probe, std::span<const Candidate> documents,
                    std::span<double> cosines) const;

 private:
  size_t stride_ = 0;
  Buffer<int8_t> codes_;  // A row of `stride_` for each document.
  std::vector<Rounding> roundings_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BOUNDS_DENSE_INDEX_H_
