#include "index/search/cascade.h"

#include "gmock/gmock.h"
#include "tests/support/world.h"

namespace barrow {
namespace {

using testing::AllOf;
using testing::HasSubstr;

TEST(CascadeTest, MistakesListWhatIsValid) {
  const auto error = [](const char* spec) {
    return std::string(Cascade::Parse(spec).status().message());
  };
  EXPECT_THAT(error("quadtre:5"),
              AllOf(HasSubstr("quadtre"), HasSubstr("flowtree"),
                    HasSubstr("sliced-ict")));
  EXPECT_THAT(error("kgreedy[n=1]"), HasSubstr("k, tree, height"));
  EXPECT_THAT(error("flowtree[tree=oak]"), HasSubstr("quad, kd, cluster"));
  EXPECT_THAT(error("sinkhorn[steps=0]"), HasSubstr("from 1"));
  EXPECT_THAT(error("mean:many"), HasSubstr("number"));
  EXPECT_THAT(error("mean[,exact"), HasSubstr("bracket"));
}

TEST(FirstStageTest, KeepsTheLowestOfAllItsScoresWithoutComputingAll) {
  constexpr size_t kKept = 9;
  Runner runner;
  for (uint64_t seed = 0; seed < 12; ++seed) {
    World world(seed % 2 == 0 ? Shape::kRandom : Shape::kAxes, /*free=*/false,
                seed, 820, {.segment_documents = 800});
    const DocSet all = Searchable(world.snapshot());
    for (const char* name :
         {"dual[step=scan]", "dual[step=columns]", "unshared"}) {
      const TestQuery query(world.snapshot(), world.RandomQuery());
      std::vector<Candidate> scored = ScoreAll(name, query, all, runner.job);
      std::ranges::sort(scored, {}, &Candidate::score);
      QueryContext context = query.Context(runner.job);
      const std::vector<Candidate> kept =
          NearestBy(*ParseEstimator(name).value().estimator, context, all,
                    {kKept})
              .value();
      ASSERT_EQ(kept.size(), kKept);
      for (size_t k = 0; k < kKept; ++k)
        EXPECT_NEAR(kept[k].score, scored[k].score, 1e-3) << name;
    }
  }
}

}  // namespace
}  // namespace barrow
