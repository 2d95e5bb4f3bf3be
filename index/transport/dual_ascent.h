#ifndef BARROW_INDEX_TRANSPORT_DUAL_ASCENT_H_
#define BARROW_INDEX_TRANSPORT_DUAL_ASCENT_H_

#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/buffer.h"
#include "index/transport/problem.h"
#include "index/transport/sinkhorn_steps.h"

namespace barrow {

// Lower bounds on the optimum of a transportation problem, from its dual.
// dual_ascent.cc explains the method.
// Reusable, without allocating once it has grown. Not thread-safe.
class DualAscent {
 public:
  // Every bound would still hold if it were raised by this share of itself. A
  // caller may spend that on its own rounding.
  static constexpr double kSpareShare = 0x1p-25;

  // Starts on `problem`, which must outlive the ascent, from the column
  // potentials `guess`, or from zeros if that is empty. Returns the bound that
  // they give. The largest of them should be near 0, since an offset magnifies
  // any difference between the sums of the two sides.
  double Start(const TransportProblem& problem,
               std::span<const float> guess = {});

  // Takes `steps` Sinkhorn steps at a temperature that is the given share of
  // the mean cost. Returns the new bound, which may be lower than the last.
  absl::StatusOr<double> Improve(int steps, float temperature, Job& job);

  // Starts, then improves for two rounds or until the bound passes `enough`.
  // Returns the best bound.
  absl::StatusOr<double> Run(const TransportProblem& problem,
                             std::span<const float> guess, double enough,
                             Job& job);

  // The potentials of the last bound. Unused columns have minus infinity.
  const std::vector<float>& row_potentials() const { return u_; }
  const std::vector<float>& column_potentials() const { return v_; }

 private:
  // Replaces u and v by feasible potentials, and returns their bound.
  double MakeFeasible();
  // An estimate from a few cells.
  float MeanCost() const;

  const TransportProblem* problem_ = nullptr;
  std::vector<float> u_;
  std::vector<float> v_;
  std::vector<float> tight_v_;
  Marginal rows_;
  Marginal columns_;
  Buffer<float> kernel_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_TRANSPORT_DUAL_ASCENT_H_
