// A clustertree (Le et al., 2019): each node divides its points among centres
// chosen by farthest-first traversal (Gonzalez, 1985). The first centre is a
// random point, and each further one is the point farthest from all so far. A
// point belongs to its nearest centre.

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

  // A node's size is the mean distance from its first centre to its other
  // points.
  double AddNode(const Bag& points, std::span<const int> members) override {
    dimension_ = points.dimension;
    if (members.empty()) {
      starts_.push_back(centres_.size());
      return 1;
    }
    std::vector<double> nearest(members.size(), kInfinity);
    AddCentre(points, members, random_.Below(members.size()), nearest);
    const auto others =
        static_cast<double>(std::max<size_t>(members.size() - 1, 1));
    double size = 0;
    for (const double distance : nearest) size += distance / others;

    for (int centres = 1; centres < arity_; ++centres) {
      const auto farthest = std::ranges::max_element(nearest);
      if (*farthest == 0) break;
      AddCentre(points, members, farthest - nearest.begin(), nearest);
    }
    starts_.push_back(centres_.size());
    return size;
  }

  // A part is named by the offset of its centre.
  uint64_t PartOf(int node, const float* point) const override {
    uint64_t best = 0;
    double least = kInfinity;
    for (size_t centre = starts_[node]; centre < starts_[node + 1];
         centre += dimension_) {
      const double distance = Distance(point, &centres_[centre], dimension_);
      if (distance < least) {
        least = distance;
        best = centre;
      }
    }
    return best;
  }

 private:
  // Makes a centre of the member at `chosen`, and updates each member's
  // distance to its `nearest` centre.
  void AddCentre(const Bag& points, std::span<const int> members, size_t chosen,
                 std::vector<double>& nearest) {
    const float* centre = points.point(members[chosen]);
    centres_.insert(centres_.end(), centre, centre + dimension_);
    for (size_t k = 0; k < members.size(); ++k) {
      const double distance =
          Distance(points.point(members[k]), centre, dimension_);
      nearest[k] = std::min(nearest[k], distance);
    }
  }

  const int arity_;
  Random random_;
  int dimension_ = 0;
  std::vector<float> centres_;  // The coordinates of all, end to end.
  // Where each node's centres start in `centres_`, and where the last ones end.
  std::vector<size_t> starts_ = {0};
};

}  // namespace

std::unique_ptr<Partition> MakeClusterPartition(int arity, uint64_t seed) {
  return std::make_unique<ClusterPartition>(arity, seed);
}

}  // namespace barrow
