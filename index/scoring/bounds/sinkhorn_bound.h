#ifndef BARROW_INDEX_SCORING_BOUNDS_SINKHORN_BOUND_H_
#define BARROW_INDEX_SCORING_BOUNDS_SINKHORN_BOUND_H_

#include <memory>

#include "absl/status/statusor.h"
#include "index/scoring/bounds/bound.h"
#include "index/scoring/bounds/quantized_table.h"

namespace barrow {

// The dual bound of one pair, from a few Sinkhorn steps whose potentials are
// then made feasible. It is the tightest bound, and serves any metric with
// p = 1. With `enough` at minus infinity, it takes no step.
class SinkhornBound final : public Bound {
 public:
  // If `table` has rows, costs are read from it. Otherwise they are computed.
  explicit SinkhornBound(const Comparison& comparison,
                         std::shared_ptr<const QuantizedTable> table = nullptr);

  const char* name() const override { return "sinkhorn"; }
  absl::Status Score(std::span<Candidate> block, double enough,
                     Workspace& workspace) const override;

  // `document` must have a point. With a table, it must be the snapshot's.
  absl::StatusOr<double> Of(const Bag& document, double enough,
                            Workspace& workspace) const;

 private:
  const Comparison comparison_;
  const std::shared_ptr<const QuantizedTable> table_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BOUNDS_SINKHORN_BOUND_H_
