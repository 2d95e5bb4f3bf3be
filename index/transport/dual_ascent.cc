// Lower bounds from the dual of the transportation problem, guided by the
// scaling steps of Cuturi, "Sinkhorn distances" (2013).
//
// Idea. Any potentials u and v with u[i] + v[j] <= C[i][j] are called feasible,
// and supply·u + demand·v is then at most the cost of every plan. A c-transform
// makes any v feasible, by setting each u[i] to the least C[i][j] - v[j]. A
// second one raises v as far as that u allows. To find a good v, Sinkhorn steps
// scale the rows and columns of the kernel exp((u[i] + v[j] - C[i][j]) / ε) in
// turn, until its sums are near the masses. The logarithms of the columns'
// scalings, times ε, are then added to v. A lower temperature ε gets closer to
// the optimum, but takes more steps.
//
// Layout. The kernel has the shape of the cost matrix. Vectors are padded to
// whole blocks, and a column with no demand has the potential minus infinity.
//
// Invariant. Every bound comes from potentials that two c-transforms have just
// made feasible. So the Sinkhorn steps may be as rough as they like: an error
// in them can make a bound weak, but never wrong.

#include "index/transport/dual_ascent.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/status.h"
#include "index/kernels/distances.h"

namespace barrow {
namespace {

constexpr float kUnused = -std::numeric_limits<float>::infinity();
constexpr size_t kAscentCellsPerCheck = size_t{1} << 18;
// Each v[j] is rounded once, by at most 2^-24 of itself. As much again covers
// the rounding of the sums, and DualAscent::kSpareShare.
constexpr double kPotentialRounding = 0x1p-23;

}  // namespace

double DualAscent::Start(const TransportProblem& problem,
                         std::span<const float> guess) {
  problem_ = &problem;
  u_.resize(problem.costs.rows);
  v_.resize(problem.costs.stride);
  tight_v_.resize(problem.costs.stride);
  for (size_t j = 0; j < v_.size(); ++j) v_[j] = guess.empty() ? 0 : guess[j];
  return MakeFeasible();
}

double DualAscent::MakeFeasible() {
  const std::vector<double>& demand = problem_->demand;
  for (size_t j = 0; j < v_.size(); ++j)
    v_[j] = demand[j] > 0 ? v_[j] : kUnused;
  Tighten(problem_->costs, v_.data(), u_.data(), tight_v_.data());
  double bound = 0;
  double magnitude = 0;
  for (size_t i = 0; i < u_.size(); ++i) {
    bound += problem_->supply[i] * u_[i];
    magnitude += problem_->supply[i] * std::abs(u_[i]);
  }
  for (size_t j = 0; j < v_.size(); ++j) {
    v_[j] = demand[j] > 0 ? tight_v_[j] : kUnused;
    bound += demand[j] * tight_v_[j];
    magnitude += demand[j] * std::abs(tight_v_[j]);
  }
  bound -= kPotentialRounding * magnitude;
  return bound > 0 ? bound : 0;
}

float DualAscent::MeanCost() const {
  // The temperature is a divisor, even if every sample is 0.
  constexpr float kLeastMean = 1e-20F;
  const MatrixView costs = problem_->costs;
  float sum = 0;
  for (size_t s = 0; s < kCostSamples; ++s) {
    const int row = static_cast<int>(s * costs.rows / kCostSamples);
    sum += costs.row(row)[s * kSampleColumnStep % costs.stride];
  }
  return std::max(sum / kCostSamples, kLeastMean);
}

absl::StatusOr<double> DualAscent::Improve(int steps, float temperature,
                                           Job& job) {
  const MatrixView costs = problem_->costs;
  const MatrixView kernel{kernel_.Reserve(costs.size()), costs.rows,
                          costs.stride};
  const float epsilon = temperature * MeanCost();
  GibbsKernel(costs, u_.data(), v_.data(), epsilon, /*rough=*/true,
              kernel.cells);
  rows_.Reset(problem_->supply);
  columns_.Reset(problem_->demand);
  for (int step = 0; step < steps; ++step) {
    if (costs.size() > kAscentCellsPerCheck) RETURN_IF_ERROR(job.Check());
    const bool overshoot = step > 0;
    RowProducts(kernel, columns_.scaling.data(), rows_.sum.data());
    rows_.Fit(overshoot);
    ColumnProducts(kernel, rows_.scaling.data(), columns_.sum.data());
    columns_.Fit(overshoot);
  }
  for (int j = 0; j < costs.stride; ++j)
    v_[j] += epsilon * RoughLog(columns_.scaling[j]);
  return MakeFeasible();
}

absl::StatusOr<double> DualAscent::Run(const TransportProblem& problem,
                                       std::span<const float> guess,
                                       double enough, Job& job) {
  double best = Start(problem, guess);
  for (const SinkhornRound& round : kSinkhornRounds) {
    if (best > enough) break;
    ASSIGN_OR_RETURN(const double bound,
                     Improve(round.steps, round.temperature, job));
    best = std::max(best, bound);
  }
  return best;
}

}  // namespace barrow
