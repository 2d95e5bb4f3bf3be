#include "index/transport/transshipment.h"

#include "gmock/gmock.h"
#include "index/transport/plan_cost.h"
#include "tests/index/transport/pairs.h"

namespace barrow {
namespace {

using testing::DoubleNear;
using testing::Pointwise;

class TransshipmentTest : public testing::Test {
 protected:
  TransshipmentTest() {
    for (float& x : b_.vectors) x = 2 * x + 1;
  }

  Plan PlanTo(const Measure& document, const CostModel& cost_model = W1()) {
    return TransshipmentPlan(Query(a_, cost_model, {}), document.bag(),
                             {.threshold = 100}, runner_.job)
        .value();
  }

  void ExpectFeasiblePlanTo(const Measure& document) {
    const Plan plan = PlanTo(document);
    EXPECT_THAT(MassesAt(&Flow::from, plan, a_.counts.size()),
                Pointwise(DoubleNear(1e-12), Query(a_, W1(), {}).masses()));
    EXPECT_THAT(
        MassesAt(&Flow::to, plan, document.counts.size()),
        Pointwise(DoubleNear(1e-12), Query(document, W1(), {}).masses()));
  }

  Runner runner_;
  Random random_{2};
  Measure a_ = RandomCloud(random_, 700, 2);
  Measure b_ = RandomCloud(random_, 500, 2);
};

TEST_F(TransshipmentTest, CostsLittleMoreThanTheOptimum) {
  for (const double p : {1.0, 2.0, 3.0}) {
    const double distance =
        PlanDistance(Query(a_, W1(p), {}), b_.bag(), PlanTo(b_, W1(p)));
    EXPECT_LE(distance, 1.03 * Exact(a_, b_, W1(p)).value()) << "p = " << p;
  }
}

TEST_F(TransshipmentTest, ThePlanIsSparse) {
  EXPECT_LT(PlanTo(b_).size(), 2000);
}

TEST_F(TransshipmentTest, ThePlanIsFeasible) { ExpectFeasiblePlanTo(b_); }

TEST_F(TransshipmentTest, ThePlanIsFeasibleWhenPointsCoincide) {
  ExpectFeasiblePlanTo(Cloud(std::vector(300, std::vector{1.F, 1.F})));
}

}  // namespace
}  // namespace barrow
