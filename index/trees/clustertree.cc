// A clustertree (Le et al., 2019): each node divides its points among centres
// chosen by farthest-first traversal (Gonzalez, 1985).

#include <algorithm>
#include <vector>

#include "index/kernels/distances.h"
#include "index/random.h"
#include "index/trees/partition.h"

namespace barrow {
namespace {

class ClusterPartition final : public Partition {
 public:
  ClusterPartition(int arity, uint64_t seed) : arity_(arity), random_(seed) {}

  double AddNode(const Bag& points, std::span<const int> members) override {
    dimension_ = points.dimension;
    double size = members.empty() ? 1 : 0;
    std::vector<double> nearest(members.size(), kInfinity);
    size_t next = members.empty() ? 0 : random_.Below(members.size());
    for (int c = 0; c < arity_ && !members.empty() && nearest[next] > 0; ++c) {
      const float* centre = points.point(members[next]);
      centres_.insert(centres_.end(), centre, centre + dimension_);
      for (size_t k = 0; k < members.size(); ++k) {
        nearest[k] = std::min(
            nearest[k], Distance(points.point(members[k]), centre, dimension_));
        if (c == 0)
          size += nearest[k] /
                  static_cast<double>(std::max<size_t>(members.size() - 1, 1));
      }
      next = std::ranges::max_element(nearest) - nearest.begin();
    }
    ends_.push_back(centres_.size());
    return size;
  }

  uint64_t PartOf(int node, const float* point) const override {
    uint64_t best = 0;
    double least = kInfinity;
    for (size_t centre = ends_[node]; centre < ends_[node + 1];
         centre += dimension_) {
      if (const double distance =
              Distance(point, &centres_[centre], dimension_);
          distance < least) {
        least = distance;
        best = centre;
      }
    }
    return best;
  }

 private:
  const int arity_;
  Random random_;
  int dimension_ = 0;
  std::vector<float> centres_;
  std::vector<size_t> ends_ = {0};
};

}  // namespace

std::unique_ptr<Partition> MakeClusterPartition(int arity, uint64_t seed) {
  return std::make_unique<ClusterPartition>(arity, seed);
}

}  // namespace barrow
