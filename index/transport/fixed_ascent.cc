// The method is that of dual_ascent.cc: Sinkhorn steps suggest potentials, and
// two c-transforms make them feasible.
//
// Layout. Costs and potentials are 16-bit integers that count 32nds of a step.
// The kernel's cells are the upper halves of floats, since scalings differ too
// widely for integers. The rows are padded to whole groups by repeating the
// last, with no mass.
//
// Invariant. The c-transforms are exact, in integers. So the Sinkhorn steps may
// round as they like: that can make a bound weak, but never wrong.

#include "index/transport/fixed_ascent.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "base/status.h"

namespace barrow {
namespace {

constexpr double kUnitsPerStep = 1 << kFixedFractionBits;
// Within this, no difference of a cost and a potential overflows.
constexpr float kLargestGuess = UINT8_MAX << kFixedFractionBits;
constexpr int16_t kIdlePotential = INT16_MIN;
constexpr size_t kFixedCellsPerCheck = size_t{1} << 19;
// Below this many steps, a temperature would only magnify the costs' rounding.
constexpr double kLeastEpsilon = 0.25;
// The temperature, in units, of a kernel whose slope is 1.
constexpr double kUnitsAtSlopeOne =
    INT16_MAX / (kKernelOctaves * std::numbers::ln2);

double SumOfProducts(std::span<const double> masses,
                     const std::vector<int16_t>& potentials) {
  return std::transform_reduce(masses.begin(), masses.end(), potentials.begin(),
                               0.0);
}

}  // namespace

void FixedAscent::Start(const ByteProblem& problem) {
  padded_rows_.assign(problem.rows.begin(), problem.rows.end());
  padded_rows_.resize(RoundUp(problem.rows.size(), kFixedRowGroup),
                      problem.rows.back());
  const auto stride = static_cast<int>(problem.demand.size());
  costs_ = {cells_.Reserve(padded_rows_.size() * stride),
            static_cast<int>(padded_rows_.size()), stride};
  u_.assign(costs_.rows, 0);
  v_.resize(stride);
  WidenRows(padded_rows_, costs_, v_.data());

  guess_.resize(stride);
  ceilings_.resize(stride);
  demand_.resize(stride);
  for (int j = 0; j < stride; ++j) {
    ceilings_[j] = problem.demand[j] > 0 ? INT16_MAX : kIdlePotential;
    demand_[EvenFirst(j, stride)] = problem.demand[j];
  }
  rows_.Reset(problem.supply);
  columns_.Reset(demand_);
}

double FixedAscent::MeanCost(const ByteProblem& problem) const {
  int sum = 0;
  int count = 0;
  for (uint32_t s = 0; s < kCostSamples; ++s) {
    const uint32_t column = s * kSampleColumnStep % costs_.stride;
    if (problem.demand[column] == 0) continue;
    sum += problem.rows[s * problem.rows.size() / kCostSamples][column];
    ++count;
  }
  return problem.mean_reduction + static_cast<double>(sum) / std::max(count, 1);
}

void FixedAscent::MoveColumnPotentials(float units) {
  // The sums have served, and this loop is vectorized.
  std::vector<float>& moves = columns_.sum;
  for (size_t k = 0; k < moves.size(); ++k)
    moves[k] = units * RoughLog(columns_.scaling[k]);
  for (int j = 0; j < costs_.stride; ++j) {
    const float moved =
        static_cast<float>(v_[j]) + moves[EvenFirst(j, costs_.stride)];
    // This order of arguments also takes NaN into the range.
    const float within =
        std::min(kLargestGuess, std::max(-kLargestGuess, moved));
    guess_[j] = std::min(static_cast<int16_t>(within), ceilings_[j]);
  }
}

absl::Status FixedAscent::Improve(int steps, double epsilon, Job& job) {
  // The kernel's slope is a whole number, so the temperature has to follow it.
  const double wanted_units = std::max(epsilon, kLeastEpsilon) * kUnitsPerStep;
  const double slope =
      std::max(std::round(kUnitsAtSlopeOne / wanted_units), 1.0);
  for (int j = 0; j < costs_.stride; ++j)
    guess_[j] = std::min(v_[j], ceilings_[j]);
  const FixedMatrix kernel{kernel_.Reserve(costs_.size()), costs_.rows,
                           costs_.stride};
  FixedGibbsKernel(costs_, u_.data(), guess_.data(),
                   static_cast<int16_t>(slope), kernel.cells);

  std::ranges::fill(columns_.scaling, 1);
  for (int step = 0; step < steps; ++step) {
    if (costs_.size() > kFixedCellsPerCheck) RETURN_IF_ERROR(job.Check());
    const bool overshoot = step > 0;
    FixedRowProducts(kernel, columns_.scaling.data(), rows_.sum.data());
    rows_.Fit(overshoot);
    FixedColumnProducts(kernel, rows_.scaling.data(), columns_.sum.data());
    columns_.Fit(overshoot);
  }
  MoveColumnPotentials(static_cast<float>(kUnitsAtSlopeOne / slope));
  FixedTighten(costs_, guess_.data(), u_.data(), v_.data());
  return absl::OkStatus();
}

double FixedAscent::Bound(const ByteProblem& problem) const {
  const double units =
      SumOfProducts(problem.supply, u_) + SumOfProducts(problem.demand, v_);
  return units / kUnitsPerStep;
}

absl::StatusOr<double> FixedAscent::Run(const ByteProblem& problem,
                                        double enough, Job& job) {
  Start(problem);
  const double mean_cost = MeanCost(problem);
  double best = Bound(problem);
  for (const SinkhornRound& round : kSinkhornRounds) {
    if (best > enough) break;
    RETURN_IF_ERROR(Improve(round.steps, round.temperature * mean_cost, job));
    best = std::max(best, Bound(problem));
  }
  return best;
}

}  // namespace barrow
