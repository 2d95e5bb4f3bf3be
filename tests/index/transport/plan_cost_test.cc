#include "index/transport/plan_cost.h"

#include "gmock/gmock.h"
#include "tests/index/transport/pairs.h"

namespace barrow {
namespace {

using testing::ElementsAre;
using testing::FieldsAre;

TEST(PlanCostTest, ABalancedPlanGivesTheRootOfItsCost) {
  const Query query(Cloud({{0}, {10}}), W1(2), {});
  const Plan plan = {{0, 0, 0.5}, {1, 1, 0.5}};
  EXPECT_EQ(PlanDistance(query, Cloud({{1}, {17}}).bag(), plan), 5);
}

TEST(PlanCostTest, AFlowDearerThanThePricesIsDestroyedAndCreated) {
  const Query query(Cloud({{0}, {10}}), Gkr(2, 3), {});
  Plan plan = {{0, 0, 1}, {1, 1, 1}};
  EXPECT_EQ(SettleUnbalancedPlan(query, Cloud({{1}, {17}}).bag(), plan), 6);
  EXPECT_THAT(plan,
              ElementsAre(FieldsAre(0, 0, 1), FieldsAre(1, Flow::kNowhere, 1),
                          FieldsAre(Flow::kNowhere, 1, 1)));
}

TEST(PlanCostTest, ALightUnmatchedPointIsChargedBesideAHeavyOne) {
  const Query query(Cloud({{0}, {5}}, {1e20, 1}), Gkr(1, 1), {});
  const Measure document = Cloud({{0}, {100}}, {1e20, 1});
  Plan plan = {{0, 0, 1e20}};
  EXPECT_EQ(SettleUnbalancedPlan(query, document.bag(), plan), 2);
}

TEST(PlanCostTest, TheRoundingOfAFlowIsNotChargedAtAHugePrice) {
  const Query query(Cloud({{0}}), Gkr(1e30, 1e30), {});
  Plan plan = {{0, 0, 1 - 1e-16}};
  EXPECT_NEAR(SettleUnbalancedPlan(query, Cloud({{3}}).bag(), plan), 3, 1e-12);
}

}  // namespace
}  // namespace barrow
