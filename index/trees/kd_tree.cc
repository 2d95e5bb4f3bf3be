// A kd-tree: each node cuts its coordinate of greatest variance, at a random
// quantile near the median.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "index/random.h"
#include "index/trees/partition.h"

namespace barrow {
namespace {

// Cuts fall in a band of quantiles around the median, so that trees with
// different seeds part different neighbours, and all stay shallow.
constexpr double kLowestQuantile = 0.4;
constexpr double kQuantileBand = 0.2;

// The variance of each coordinate. `members` must not be empty.
std::vector<double> Variances(const Bag& points, std::span<const int> members) {
  const auto count = static_cast<double>(members.size());
  // Offsets from one member keep their digits far from the origin.
  const float* first = points.point(members[0]);
  std::vector<double> means(points.dimension);
  std::vector<double> variances(points.dimension);
  for (const int member : members) {
    const float* point = points.point(member);
    for (int k = 0; k < points.dimension; ++k) {
      const double offset = static_cast<double>(point[k]) - first[k];
      means[k] += offset / count;
      variances[k] += offset * offset / count;
    }
  }
  for (int k = 0; k < points.dimension; ++k)
    variances[k] -= means[k] * means[k];
  return variances;
}

// A value at about that quantile of one coordinate, with some member below it.
float CutAtQuantile(const Bag& points, std::span<const int> members, int axis,
                    double quantile) {
  std::vector<float> values;
  values.reserve(members.size());
  for (const int member : members) values.push_back(points.point(member)[axis]);
  const auto rank =
      static_cast<int>(static_cast<double>(values.size()) * quantile);
  std::ranges::nth_element(values, values.begin() + rank);
  const float cut = values[rank];
  return cut == std::ranges::min(values) ? std::nextafter(cut, HUGE_VALF) : cut;
}

class KdPartition final : public Partition {
 public:
  explicit KdPartition(uint64_t seed) : random_(seed) {}

  // A node's size is the root mean square distance between two of its points.
  double AddNode(const Bag& points, std::span<const int> members) override {
    if (members.empty()) {
      cuts_.push_back({0, 0});
      return 1;
    }
    const std::vector<double> variances = Variances(points, members);
    const int axis = static_cast<int>(std::ranges::max_element(variances) -
                                      variances.begin());
    const double quantile = kLowestQuantile + kQuantileBand * random_.Uniform();
    cuts_.push_back({axis, CutAtQuantile(points, members, axis, quantile)});
    const double total =
        std::accumulate(variances.begin(), variances.end(), 0.0);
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
