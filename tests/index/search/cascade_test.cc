#include "index/search/cascade.h"

#include "gmock/gmock.h"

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

}  // namespace
}  // namespace barrow
