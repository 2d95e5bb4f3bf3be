#include "index/transport/dual_ascent.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <numeric>

#include "base/status.h"
#include "index/kernels/distances.h"

namespace barrow {
namespace {

constexpr float kUnused = -std::numeric_limits<float>::infinity();
constexpr size_t kCellsPerCheck = size_t{1} << 18;

struct Round {
  int steps;
  float temperature;
};
// Warm and short first, since most documents are dismissed there.
constexpr Round kRounds[] = {{3, 0.025F}, {5, 0.012F}};

// The natural logarithm to about 0.004, which is enough for a guess.
float RoughLog(float x) {
  const auto bits = std::bit_cast<int32_t>(x);
  const float m = std::bit_cast<float>((bits & 0x7fffff) | 0x3f800000) - 1;
  return 0.693147F *
         (static_cast<float>((bits >> 23) - 127) + m * (1.3466F - 0.3466F * m));
}

void ScaleMasses(const std::vector<double>& masses,
                 std::vector<float>& scaled) {
  const double scale = 1 / std::reduce(masses.begin(), masses.end());
  scaled.assign(RoundUp(masses.size(), kColumnBlock), 0);
  for (size_t i = 0; i < masses.size(); ++i)
    scaled[i] = static_cast<float>(masses[i] * scale);
}

}  // namespace

double DualAscent::Start(const TransportProblem& problem,
                         std::span<const float> guess) {
  problem_ = &problem;
  u_.resize(problem.costs.rows);
  v_.resize(problem.costs.stride);
  tight_.resize(problem.costs.stride);
  for (size_t j = 0; j < v_.size(); ++j) v_[j] = guess.empty() ? 0 : guess[j];
  return MakeFeasible();
}

double DualAscent::MakeFeasible() {
  const std::vector<double>& demand = problem_->demand;
  for (size_t j = 0; j < v_.size(); ++j)
    v_[j] = demand[j] > 0 ? v_[j] : kUnused;
  Tighten(problem_->costs, v_.data(), u_.data(), tight_.data());
  double bound = 0;
  double magnitude = 0;
  for (size_t i = 0; i < u_.size(); ++i) {
    bound += problem_->supply[i] * u_[i];
    magnitude += problem_->supply[i] * std::abs(u_[i]);
  }
  for (size_t j = 0; j < v_.size(); ++j) {
    v_[j] = demand[j] > 0 ? tight_[j] : kUnused;
    bound += demand[j] * tight_[j];
    magnitude += demand[j] * std::abs(tight_[j]);
  }
  // Each v[j] was rounded once, by at most 2^-24 of itself. As much again
  // covers the rounding of the masses and of these sums.
  bound -= 0x1p-23 * magnitude;
  return bound > 0 ? bound : 0;
}

float DualAscent::MeanCost() const {
  constexpr size_t kSamples = 32;
  const MatrixView costs = problem_->costs;
  float sum = 0;
  for (size_t s = 0; s < kSamples; ++s)
    sum += costs.row(
        static_cast<int>(s * costs.rows / kSamples))[s * 7919 % costs.stride];
  return std::max(sum / kSamples, 1e-20F);
}

absl::StatusOr<double> DualAscent::Improve(int steps, float temperature,
                                           Job& job) {
  const MatrixView costs = problem_->costs;
  const MatrixView kernel{kernel_.Reserve(costs.size()), costs.rows,
                          costs.stride};
  const float epsilon = temperature * MeanCost();
  GibbsKernel(costs, u_.data(), v_.data(), epsilon, true, kernel.cells);
  ScaleMasses(problem_->supply, row_mass_);
  ScaleMasses(problem_->demand, column_mass_);
  row_sum_.assign(row_mass_.size(), 1);
  row_scaling_.assign(row_mass_.size(), 1);
  column_sum_.resize(costs.stride);
  column_scaling_.assign(costs.stride, 1);
  for (int step = 0; step < steps; ++step) {
    if (costs.size() > kCellsPerCheck) RETURN_IF_ERROR(job.Check());
    RowProducts(kernel, column_scaling_.data(), row_sum_.data());
    Rescale(row_mass_.data(), row_sum_.data(),
            static_cast<int>(row_mass_.size()), step > 0, row_scaling_.data());
    ColumnProducts(kernel, row_scaling_.data(), column_sum_.data());
    Rescale(column_mass_.data(), column_sum_.data(), costs.stride, step > 0,
            column_scaling_.data());
  }
  for (int j = 0; j < costs.stride; ++j)
    v_[j] += epsilon * RoughLog(column_scaling_[j]);
  return MakeFeasible();
}

absl::StatusOr<double> DualAscent::Run(const TransportProblem& problem,
                                       std::span<const float> guess,
                                       double enough, Job& job) {
  double best = Start(problem, guess);
  for (const Round& round : kRounds) {
    if (best > enough) break;
    ASSIGN_OR_RETURN(const double bound,
                     Improve(round.steps, round.temperature, job));
    best = std::max(best, bound);
  }
  return best;
}

}  // namespace barrow
