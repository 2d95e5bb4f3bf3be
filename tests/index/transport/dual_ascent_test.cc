#include "index/transport/dual_ascent.h"

#include "index/kernels/targets.h"
#include "tests/index/transport/problems.h"
#include "tests/support/support.h"

namespace barrow {
namespace {

using DualAscentTest = OnEveryTarget;

TEST_P(DualAscentTest, NoGuessGivesABoundAboveTheOptimum) {
  Runner runner;
  DualAscent ascent;
  for (uint64_t seed = 0; seed < 100; ++seed) {
    const RandomProblem input(seed);
    Random random(seed);
    std::vector<float> guess(input.problem.costs.stride);
    for (float& v : guess) v = static_cast<float>(-100 * random.Uniform());
    const double bound =
        ascent.Run(input.problem, guess, kInfinity, runner.job).value();
    ASSERT_LE(bound * (1 + DualAscent::kSpareShare), input.Optimum())
        << "seed " << seed;
  }
}

TEST_P(DualAscentTest, SinkhornStepsCloseMostOfTheGap) {
  Runner runner;
  DualAscent ascent;
  double gap_before = 0;
  double gap_after = 0;
  for (uint64_t seed = 0; seed < 40; seed += 2) {
    const RandomProblem input(seed);
    const double optimum = input.Optimum();
    gap_before += optimum - ascent.Start(input.problem);
    gap_after +=
        optimum - ascent.Run(input.problem, {}, kInfinity, runner.job).value();
  }
  EXPECT_LT(gap_after, gap_before / 2);
}

INSTANTIATE_TEST_SUITE_P(Targets, DualAscentTest,
                         testing::ValuesIn(VectorTargets()));

}  // namespace
}  // namespace barrow
