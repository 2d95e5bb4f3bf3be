#ifndef BARROW_INDEX_TRANSPORT_DUAL_ASCENT_H_
#define BARROW_INDEX_TRANSPORT_DUAL_ASCENT_H_

#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/buffer.h"
#include "index/transport/problem.h"

namespace barrow {

// Lower bounds from the dual: any u and v with u[i] + v[j] <= C[i][j] give
// supply·u + demand·v. Sinkhorn steps only suggest v. Two c-transforms then
// make the pair feasible, so no error in those steps can make a bound wrong.
// Reusable, without allocating once it has grown. Not thread-safe.
class DualAscent {
 public:
  // Starts on `problem` from the column potentials `guess`, which may be empty.
  // Returns the bound that they give.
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
  double MakeFeasible();
  float MeanCost() const;

  const TransportProblem* problem_ = nullptr;
  std::vector<float> u_, v_, tight_;
  std::vector<float> row_mass_, row_sum_, row_scaling_;
  std::vector<float> column_mass_, column_sum_, column_scaling_;
  Buffer<float> kernel_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_TRANSPORT_DUAL_ASCENT_H_
