#include "index/transport/fixed_ascent.h"

#include <algorithm>
#include <cmath>

#include "index/kernels/targets.h"
#include "index/transport/dual_ascent.h"
#include "tests/index/transport/problems.h"
#include "tests/support/support.h"

namespace barrow {
namespace {

// A RandomProblem whose costs span a byte.
struct RandomByteProblem : RandomProblem {
  explicit RandomByteProblem(uint64_t seed) : RandomProblem(seed) {
    const float scale = UINT8_MAX / std::max(std::ranges::max(cells), 1.F);
    for (float& cell : cells) cell = std::floor(cell * scale);
    bytes.assign(cells.begin(), cells.end());
    for (size_t first = 0; first < bytes.size(); first += problem.costs.stride)
      byte_rows.push_back(&bytes[first]);
  }

  ByteProblem InBytes() const {
    return {byte_rows, problem.supply, problem.demand};
  }

  std::vector<uint8_t> bytes;
  std::vector<const uint8_t*> byte_rows;
};

using FixedAscentTest = OnEveryTarget;

TEST_P(FixedAscentTest, NoTemperatureGivesABoundAboveTheOptimum) {
  Runner runner;
  FixedAscent ascent;
  for (uint64_t seed = 0; seed < 100; ++seed) {
    const RandomByteProblem input(seed);
    const double optimum = input.Optimum();
    for (const double mean_reduction : {-255, 0, 255}) {
      ByteProblem problem = input.InBytes();
      problem.mean_reduction = mean_reduction;
      ASSERT_LE(ascent.Run(problem, kInfinity, runner.job).value(), optimum)
          << "seed " << seed;
    }
  }
}

TEST_P(FixedAscentTest, ComesAboutAsCloseAsFloats) {
  Runner runner;
  FixedAscent fixed;
  DualAscent floats;
  double fixed_gap = 0;
  double float_gap = 0;
  for (uint64_t seed = 0; seed < 80; seed += 2) {
    const RandomByteProblem input(seed);
    const double optimum = input.Optimum();
    fixed_gap +=
        optimum - fixed.Run(input.InBytes(), kInfinity, runner.job).value();
    float_gap +=
        optimum - floats.Run(input.problem, {}, kInfinity, runner.job).value();
  }
  EXPECT_LT(fixed_gap, 1.5 * float_gap);
}

INSTANTIATE_TEST_SUITE_P(Targets, FixedAscentTest,
                         testing::ValuesIn(VectorTargets()));

}  // namespace
}  // namespace barrow
