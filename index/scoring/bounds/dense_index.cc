// Scalar quantization with a measured error. A document's unit vector is
// x = s·c + r, and the query's is q = t·p + e, where c and p are whole numbers
// and r and e are what rounding left. Then
//
//   q·x = s·t·(p·c) + q·r + e·(s·c) ≤ s·t·(p·c) + |r| + |e|·(1 + |r|)
//
// by the Cauchy-Schwarz inequality, since |q| = 1 and |s·c| ≤ 1 + |r|. The dot
// product p·c is exact in integers. In 384 dimensions, |r| is about 0.008.

#include "index/scoring/bounds/dense_index.h"

#include <algorithm>
#include <cmath>

#include "base/status.h"
#include "index/kernels/dense.h"

namespace barrow {
namespace {

// Covers the rounding of the errors to floats, and of all sums in double.
constexpr double kCosineAllowance = 1e-6;
// So many vectors are quantized in well under a millisecond.
constexpr size_t kVectorsPerChunk = 64;

// Writes whole numbers of at most `most` in magnitude, for `vector` scaled to
// length 1, and pads them with zeros.
template <typename Code>
DenseIndex::Rounding QuantizeDirection(std::span<const float> vector, int most,
                                       std::span<Code> codes) {
  std::ranges::fill(codes, Code{0});
  double squares = 0;
  double largest = 0;
  for (const double x : vector) {
    squares += x * x;
    largest = std::max(largest, std::abs(x));
  }
  if (squares == 0) return {};
  const double to_unit = 1 / std::sqrt(squares);
  const double to_code = most / largest;
  const auto scale = static_cast<float>(to_unit / to_code);
  double error_squares = 0;
  for (size_t k = 0; k < vector.size(); ++k) {
    codes[k] = static_cast<Code>(std::lrint(vector[k] * to_code));
    const double error = vector[k] * to_unit - codes[k] * double{scale};
    error_squares += error * error;
  }
  return {scale, static_cast<float>(std::sqrt(error_squares))};
}

size_t DenseStrideOf(const Segment& segment) {
  return RoundUp(segment.dense_dimension(), kDenseBlock);
}

}  // namespace

DenseIndex::Probe::Probe(std::span<const float> vector)
    : codes(RoundUp(vector.size(), kDenseBlock)) {
  // No dot product with a document's bytes can then overflow.
  const size_t safe = INT32_MAX / INT8_MAX / std::max<size_t>(vector.size(), 1);
  const auto most = static_cast<int>(std::min<size_t>(safe, INT16_MAX));
  rounding = QuantizeDirection<int16_t>(vector, most, codes);
}

size_t DenseIndex::EstimateBytes(const Segment& segment) {
  return segment.size() * (DenseStrideOf(segment) + sizeof(Rounding));
}

absl::StatusOr<DenseIndex> DenseIndex::Build(const Segment& segment, Job& job) {
  DenseIndex index;
  const size_t stride = DenseStrideOf(segment);
  index.stride_ = stride;
  index.roundings_.resize(segment.size());
  int8_t* const codes = index.codes_.Reserve(segment.size() * stride);
  const auto quantize = [&](size_t begin, size_t end) {
    for (auto d = static_cast<uint32_t>(begin); d < end; ++d) {
      index.roundings_[d] = QuantizeDirection<int8_t>(
          segment.dense(d), INT8_MAX, {codes + d * stride, stride});
    }
    return job.Check();
  };
  RETURN_IF_ERROR(job.ParallelFor(segment.size(), kVectorsPerChunk, quantize));
  return index;
}

void DenseIndex::BoundCosines(const Probe& probe,
                              std::span<const Candidate> documents,
                              std::span<double> cosines) const {
  if (probe.codes.size() != stride_) {
    std::ranges::fill(cosines, 1);
    return;
  }
  std::vector<uint32_t> rows(documents.size());
  std::ranges::transform(documents, rows.begin(), &Candidate::document);
  std::vector<int32_t> dots(rows.size());
  QuantizedDots(codes_.data(), stride_, rows, probe.codes.data(), dots.data());

  const double probe_scale = probe.rounding.scale;
  const double probe_error = probe.rounding.error;
  for (size_t k = 0; k < rows.size(); ++k) {
    const double scale = roundings_[rows[k]].scale;
    const double error = roundings_[rows[k]].error;
    cosines[k] = scale * probe_scale * dots[k] + error +
                 probe_error * (1 + error) + kCosineAllowance;
  }
}

}  // namespace barrow
