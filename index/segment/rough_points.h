#ifndef BARROW_INDEX_SEGMENT_ROUGH_POINTS_H_
#define BARROW_INDEX_SEGMENT_ROUGH_POINTS_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "index/kernels/quantized.h"
#include "index/segment/grid_geometry.h"
#include "index/segment/image.h"

namespace barrow {

// Rounds points to the 8-bit coordinates of RoughPoints. Each point gets the
// finest scale that the kernel's limits allow, and records how far it moved.
class RoughPointsBuilder {
 public:
  // The two sides of QuantizeRoughDistances() have other limits and layouts.
  enum Role : uint8_t { kTerms, kProbes };

  // `geometry` must outlive the builder.
  RoughPointsBuilder(const GridGeometry& geometry, Role role)
      : geometry_(geometry), role_(role) {}

  void Add(const float* point);

  // Valid until the next Add().
  RoughPoints points() const;
  // Adds the sections that ReadRoughPoints() reads.
  void MoveTo(Image::Builder& image);

 private:
  const GridGeometry& geometry_;
  const Role role_;
  std::vector<int32_t> quads_;
  std::vector<float> scales_;
  std::vector<float> squared_norms_;
  std::vector<float> errors_;
};

RoughPoints ReadRoughPoints(Image::Reader& reader);

}  // namespace barrow

#endif  // BARROW_INDEX_SEGMENT_ROUGH_POINTS_H_
