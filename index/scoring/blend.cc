#include "index/scoring/blend.h"

#include "index/kernels/dense.h"
#include "index/scoring/bounds/cover_bound.h"

namespace barrow {
namespace {

// Far above the rounding of Distance(), whose values are at most 2.
constexpr double kBlendRounding = 1e-12;

}  // namespace

Blend::Blend(const Query& query, double dense_weight)
    : dense_(query.dense()),
      dense_weight_(dense_.empty() ? 0 : dense_weight),
      uncovered_(UncoveredCost(query)) {}

double Blend::CosineWith(std::span<const float> dense) const {
  return dense_weight_ > 0 ? Cosine(dense_, dense) : 0;
}

double Blend::CostBeyond(double distance, double cosine) const {
  const double left = distance - Distance(0, cosine) + kBlendRounding;
  return left / (1 - dense_weight_) * uncovered_;
}

BlendParts Blend::PartsOf(double cost, std::span<const float> dense) const {
  BlendParts parts{.words = ShareOf(cost), .dense_weight = dense_weight_};
  if (!dense_.empty() && !dense.empty())
    parts.dense = 1 - Cosine(dense_, dense);
  return parts;
}

}  // namespace barrow
