// The least of distance plus offset, with one square root for each term instead
// of one for each distance.
//
// Idea. Let probe j be at distance d[j] from a term, and have the offset w[j].
// Take a value U that is typical of the least d[j] + w[j]. Probe j reaches U at
// the *radius* r[j] = U - w[j], and exceeds it by y[j] = d[j] - r[j]. The
// tangent of the square root at that radius is linear in the squared distance,
// and so in the dot product:
//
//   T[j] = (d[j]² - r[j]²) / 2r[j] = y[j] + y[j]² / 2r[j]
//
// The kernel keeps only T, the least T[j]. With R the least radius, it solves
//
//   T = y + y² / 2R,  which gives  y = sqrt(R² + 2RT) - R.
//
// Invariant. y + y² / 2r[j] is at most T, and so at most T[j]. It rises from
// -r[j] on, and neither y nor y[j] is below that. So y is at most every y[j],
// and U + y is a lower bound. Where the root has no value, the bound is 0. The
// loss is of the second order in y, and nothing if the offsets are equal.

#include "index/segment/rough_minimum.h"

#include <algorithm>
#include <array>

#include "index/buffer.h"

namespace barrow {
namespace {

// In steps. Radii are divisors.
constexpr double kLeastWidestRadius = 8;
// An offset is lowered if its radius would be below this share of the widest,
// since the loss grows with their ratio.
constexpr double kLeastRadiusShare = 1.0 / 3;
// Lowering R² by this share covers the rounding of all that the points' own
// allowances do not, given that ratio.
constexpr double kRadicandRounding = 0x1p-18;

// The median, over the first block of `sample`.
int TypicalMinimum(const RoughPoints& probes, std::span<const uint8_t> offsets,
                   RoughPoints sample, int quads) {
  std::vector<uint8_t> distances(offsets.size() * kTermBlock);
  std::vector<uint8_t*> columns;
  for (size_t first = 0; first < distances.size(); first += kTermBlock)
    columns.push_back(&distances[first]);
  sample.count = kTermBlock;
  QuantizeRoughDistances(sample, probes, quads, columns.data());

  std::array<int, kTermBlock> minima;
  minima.fill(kMaxQuantized);
  for (size_t j = 0; j < offsets.size(); ++j) {
    for (int t = 0; t < kTermBlock; ++t)
      minima[t] = std::min(minima[t], columns[j][t] + offsets[j]);
  }
  const auto median = minima.begin() + kTermBlock / 2;
  std::ranges::nth_element(minima, median);
  return *median;
}

}  // namespace

RoughMinimum::RoughMinimum(const RoughPoints& probes,
                           std::span<const uint8_t> offsets,
                           const RoughPoints& sample, int quads)
    : quads_(quads) {
  // A probe's rounding error is taken off with its offset.
  std::vector<double> shifts(offsets.begin(), offsets.end());
  for (size_t j = 0; j < shifts.size(); ++j) shifts[j] -= probes.errors[j];
  const double lowest = std::ranges::min(shifts);
  const double typical =
      std::max<double>(TypicalMinimum(probes, offsets, sample, quads),
                       lowest + kLeastWidestRadius);
  const double widest = typical - lowest;

  double narrowest = widest;
  // Repeating the last probe changes no minimum.
  for (size_t k = 0; k < RoundUp(shifts.size(), kProbeGroup); ++k) {
    const size_t j = std::min(k, shifts.size() - 1);
    const double radius =
        std::max(typical - shifts[j], kLeastRadiusShare * widest);
    narrowest = std::min(narrowest, radius);
    const double gap = probes.squared_norms[j] - radius * radius;
    tangents_.push_back(
        {.constant = static_cast<float>(gap / (2 * radius)),
         .per_norm = static_cast<float>(1 / (2 * radius)),
         .per_dot = static_cast<float>(probes.scales[j] / radius)});
    const int32_t* const own = probes.quads + j * quads;
    probe_quads_.insert(probe_quads_.end(), own, own + quads);
  }
  const double squared = narrowest * narrowest * (1 - kRadicandRounding);
  inverse_ = {.intercept = static_cast<float>(squared),
              .slope = static_cast<float>(2 * narrowest),
              .base = static_cast<float>(typical - narrowest)};
}

void RoughMinimum::Compute(const RoughPoints& terms, uint8_t* out) const {
  InvertLeastTangent(terms, probe_quads_.data(), tangents_, inverse_, quads_,
                     out);
}

}  // namespace barrow
