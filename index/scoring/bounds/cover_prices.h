#ifndef BARROW_INDEX_SCORING_BOUNDS_COVER_PRICES_H_
#define BARROW_INDEX_SCORING_BOUNDS_COVER_PRICES_H_

#include <algorithm>

#include "index/kernels/quantized.h"
#include "index/scoring/bounds/quantized_table.h"

namespace barrow {

// Under `cover`, a unit of query mass is either destroyed, at a fixed price, or
// moved to a document term at a distance d, which *saves* price - d. So the
// distance is the cost of matching nothing, less the savings. This reads a
// table with zero offsets in those words.
class CoverPrices {
 public:
  // Of the uncovered cost, for the rounding of sums in double.
  static constexpr double kRounding = 1e-9;

  explicit CoverPrices(const QuantizedTable& table)
      : price_(table.query().cost_model().destroy), step_(table.step()) {
    const bool has_axes = table.query().bag().first_axis != kNoAxes;
    const int farthest = has_axes ? table.axis_cost() : kMaxQuantized;
    far_ = static_cast<int>(std::min<double>(price_ / step_ + 1, farthest));
  }

  double price() const { return price_; }
  // The most that a unit saves, if it moves at least so many steps.
  double Saving(int steps) const {
    return std::max(0.0, price_ - steps * step_);
  }
  // A term that is fewer steps than this from a query term is its *neighbour*.
  // An axis never is. The others save nothing, unless the price is very high.
  int far() const { return far_; }

 private:
  const double price_;
  const double step_;
  int far_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BOUNDS_COVER_PRICES_H_
