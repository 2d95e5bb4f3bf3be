// A kd-tree: each node cuts its coordinate of greatest variance, at a random
// quantile near the median.

#include <algorithm>
#include <cmath>
#include <vector>

#include "index/random.h"
#include "index/trees/partition.h"

namespace barrow {
namespace {

class KdPartition final : public Partition {
 public:
  explicit KdPartition(uint64_t seed) : random_(seed) {}

  double AddNode(const Bag& points, std::span<const int> members) override {
    if (members.empty()) {
      cuts_.push_back({0, 0});
      return 1;
    }
    const auto count = static_cast<double>(members.size());
    std::vector<double> sums(points.dimension);
    std::vector<double> variances(points.dimension);
    for (const int member : members) {
      for (int k = 0; k < points.dimension; ++k) {
        const double offset = static_cast<double>(points.point(member)[k]) -
                              points.point(members[0])[k];
        sums[k] += offset / count;
        variances[k] += offset * offset / count;
      }
    }
    double total = 0;
    for (int k = 0; k < points.dimension; ++k)
      total += variances[k] -= sums[k] * sums[k];
    const int axis = static_cast<int>(std::ranges::max_element(variances) -
                                      variances.begin());

    std::vector<float> values;
    for (const int member : members)
      values.push_back(points.point(member)[axis]);
    const auto middle =
        values.begin() +
        static_cast<int>(count * (0.4 + 0.2 * random_.Uniform()));
    std::ranges::nth_element(values, middle);
    const bool is_least = *middle == std::ranges::min(values);
    cuts_.push_back(
        {axis, is_least ? std::nextafter(*middle, HUGE_VALF) : *middle});
    return std::sqrt(2 * std::max(total, 0.0));
  }

  uint64_t PartOf(int node, const float* point) const override {
    return point[cuts_[node].axis] < cuts_[node].at ? 0 : 1;
  }

 private:
  struct Cut {
    int axis;
    float at;
  };

  Random random_;
  std::vector<Cut> cuts_;
};

}  // namespace

std::unique_ptr<Partition> MakeKdPartition(uint64_t seed) {
  return std::make_unique<KdPartition>(seed);
}

}  // namespace barrow
