#include "tests/support/support.h"

#include "index/kernels/targets.h"

namespace barrow {

void OnEveryTarget::SetUp() { ASSERT_OK(UseVectorTarget(GetParam())); }
void OnEveryTarget::TearDown() { ASSERT_OK(UseVectorTarget("")); }

Measure Cloud(const std::vector<std::vector<float>>& points,
              std::vector<double> weights) {
  Measure measure;
  measure.dimension = static_cast<int>(points[0].size());
  for (const auto& point : points)
    measure.vectors.insert(measure.vectors.end(), point.begin(), point.end());
  weights.resize(points.size(), 1);
  measure.counts = weights;
  return measure;
}

Measure RandomCloud(Random& random, int size, int dimension) {
  Measure measure;
  measure.dimension = dimension;
  for (int k = 0; k < size * dimension; ++k)
    measure.vectors.push_back(static_cast<float>(random.Normal()));
  for (int i = 0; i < size; ++i)
    measure.counts.push_back(0.1 + random.Uniform());
  return measure;
}

}  // namespace barrow
