#ifndef BARROW_INDEX_SCORING_BLEND_H_
#define BARROW_INDEX_SCORING_BLEND_H_

#include <algorithm>
#include <optional>
#include <span>

#include "index/transport/query.h"

namespace barrow {

// What a hybrid distance is made of.
struct BlendParts {
  // The transport cost, as a share of the cost of matching nothing.
  double words = 1;
  // 1 less the cosine. Unset if there are no dense vectors.
  std::optional<double> dense = std::nullopt;
  double dense_weight = 0;
};

// The formula of a hybrid distance for one query, with a dense weight A:
//
//   (1 - A) · cost / uncovered + A · (1 - cosine)
//
// It never falls as the transport cost rises or the cosine falls, rounding
// included. So bounds on those two give a bound on the distance.
class Blend {
 public:
  // `query` must outlive it, and may have no point. If it has no dense vector,
  // the weight is 0.
  Blend(const Query& query, double dense_weight);

  double dense_weight() const { return dense_weight_; }
  // The cost of matching nothing, which is also the cost for an empty bag.
  double uncovered() const { return uncovered_; }
  // Whether the transport cost has any effect on the distance.
  bool weighs_words() const { return uncovered_ > 0 && dense_weight_ < 1; }

  // The query's cosine with a document's vector; 0 if it has no effect.
  double CosineWith(std::span<const float> dense) const;

  double Distance(double cost, double cosine) const {
    return (1 - dense_weight_) * ShareOf(cost) +
           dense_weight_ * (1 - std::min(cosine, 1.0));
  }
  // A cost beyond which the distance is beyond `distance`. Requires
  // weighs_words().
  double CostBeyond(double distance, double cosine) const;

  BlendParts PartsOf(double cost, std::span<const float> dense) const;

 private:
  double ShareOf(double cost) const {
    return cost >= uncovered_ ? 1 : cost / uncovered_;
  }

  std::span<const float> dense_;
  double dense_weight_;
  double uncovered_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BLEND_H_
