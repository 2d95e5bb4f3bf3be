#ifndef BARROW_INDEX_TRANSPORT_FIXED_ASCENT_H_
#define BARROW_INDEX_TRANSPORT_FIXED_ASCENT_H_

#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/buffer.h"
#include "index/kernels/fixed_point.h"
#include "index/transport/sinkhorn_steps.h"

namespace barrow {

// A balanced transportation problem whose costs are bytes. It owns nothing.
struct ByteProblem {
  // For each of `supply`, a row with a cost for each of `demand`.
  std::span<const uint8_t* const> rows;
  // As in TransportProblem.
  std::span<const double> supply;
  std::span<const double> demand;
  // What the costs were reduced by, on average. It only sets the temperature.
  double mean_reduction = 0;
};

// DualAscent for such problems, in 16-bit fixed point, which is quicker.
// Reusable, without allocating once it has grown. Not thread-safe.
class FixedAscent {
 public:
  // Returns a lower bound on the optimum, up to the rounding of one sum in
  // double of masses times potentials. No potential is beyond ±512. It stops
  // improving a bound that is above `enough`.
  absl::StatusOr<double> Run(const ByteProblem& problem, double enough,
                             Job& job);

 private:
  void Start(const ByteProblem& problem);
  // An estimate from a few cells, in steps.
  double MeanCost(const ByteProblem& problem) const;
  // Takes Sinkhorn steps at a temperature of `epsilon` steps, and makes the
  // potentials feasible again.
  absl::Status Improve(int steps, double epsilon, Job& job);
  // Raises each v by `units` times the logarithm of its column's scaling.
  void MoveColumnPotentials(float units);
  double Bound(const ByteProblem& problem) const;

  std::vector<const uint8_t*> padded_rows_;
  Buffer<int16_t> cells_;
  Buffer<int16_t> kernel_;
  FixedMatrix costs_;
  std::vector<int16_t> u_;
  std::vector<int16_t> v_;
  // For each column: kIdlePotential if it has no demand, and else INT16_MAX.
  std::vector<int16_t> ceilings_;
  std::vector<int16_t> guess_;
  std::vector<double> demand_;  // Even columns first, as in `columns_`.
  Marginal rows_;
  Marginal columns_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_TRANSPORT_FIXED_ASCENT_H_
