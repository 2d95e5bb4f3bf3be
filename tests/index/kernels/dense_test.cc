#include "index/kernels/dense.h"

#include <numeric>
#include <vector>

#include "index/kernels/targets.h"
#include "tests/support/support.h"

namespace barrow {
namespace {

using QuantizedDotsTest = OnEveryTarget;

TEST_P(QuantizedDotsTest, AreExactForTheChosenRows) {
  Random random(1);
  const std::vector<uint32_t> chosen = {0, 1, 4, 5, 6, 9, 10, 11, 12, 17, 19};
  for (const size_t stride : {kDenseBlock, 3 * kDenseBlock, 12 * kDenseBlock}) {
    std::vector<int8_t> rows(20 * stride);
    for (int8_t& code : rows)
      code = static_cast<int8_t>(static_cast<int>(random.Below(255)) - 127);
    std::vector<int16_t> probe(stride);
    for (int16_t& code : probe)
      code = random.Below(2) == 0 ? -INT16_MAX : INT16_MAX;
    std::vector<int32_t> dots(chosen.size());
    QuantizedDots(rows.data(), stride, chosen, probe.data(), dots.data());
    for (size_t k = 0; k < chosen.size(); ++k) {
      EXPECT_EQ(dots[k],
                std::inner_product(probe.begin(), probe.end(),
                                   &rows[chosen[k] * stride], int64_t{0}));
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Targets, QuantizedDotsTest,
                         testing::ValuesIn(VectorTargets()));

TEST(CosineTest, DoesNotDependOnLengths) {
  const std::vector<float> a = {3, 4};
  const std::vector<float> b = {-1e30F, 0};
  EXPECT_DOUBLE_EQ(Cosine(a, b), -0.6);
}

TEST(CosineTest, IsExactlyOneForEqualVectors) {
  Random random(2);
  for (int dimension = 1; dimension < 100; ++dimension) {
    const std::vector<float> a = RandomCloud(random, 1, dimension).vectors;
    EXPECT_EQ(Cosine(a, a), 1);
  }
}

TEST(CosineTest, IsZeroWithoutADirection) {
  const std::vector<float> a = {3, 4};
  const std::vector<float> zero = {0, 0};
  EXPECT_EQ(Cosine(a, zero), 0);
  EXPECT_EQ(Cosine(a, {}), 0);
}

}  // namespace
}  // namespace barrow
