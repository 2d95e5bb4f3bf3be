// The randomly shifted quadtree of Backurs et al., "Scalable nearest neighbor
// search for optimal transport" (2020), section 2.
//
// The root is a cube of twice the points' range, shifted at random, and each
// level halves a cell along every axis. A coordinate is stored as the number of
// its finest cell, so dropping low bits gives its cell at any level. A chain of
// cells that hold the same points is one node. A node can have 2^dimension
// parts, so they are named by a hash of their cell's numbers.

#include <algorithm>
#include <bit>
#include <cmath>
#include <vector>

#include "index/random.h"
#include "index/trees/partition.h"

namespace barrow {
namespace {

// Past this many halvings a double no longer tells cells apart.
constexpr int kMostHalvings = 52;

class QuadtreePartition final : public Partition {
 public:
  QuadtreePartition(const Bag& points, uint64_t seed)
      : origin_(points.dimension), multipliers_(points.dimension) {
    double low = 0;
    double range = 0;
    if (points.size > 0) {
      const auto [least, most] = std::ranges::minmax(std::span(
          points.vectors, static_cast<size_t>(points.size) * points.dimension));
      low = least;
      range = static_cast<double>(most) - least;
    }
    root_side_ = range > 0 ? 2 * range : 1;
    Random random(seed);
    for (double& coordinate : origin_)
      coordinate = low - range * random.Uniform();
    for (uint64_t& multiplier : multipliers_) multiplier = random.Next() | 1;
  }

  double AddNode(const Bag& points, std::span<const int> members) override {
    // The first halving that separates two members is the highest bit in which
    // their finest cells differ.
    uint64_t differing = 0;
    for (const int member : members) {
      for (int k = 0; k < points.dimension; ++k)
        differing |= FinestCell(points.point(member), k) ^
                     FinestCell(points.point(members[0]), k);
    }
    const int width = static_cast<int>(std::bit_width(differing));
    const bool is_root = shifts_.empty();
    shifts_.push_back(std::max(width - 1, 0));
    // A node's size is the side of the smallest cell that holds its points. A
    // root whose points coincide keeps its own, for the sake of later points.
    if (is_root && differing == 0) return root_side_;
    return std::ldexp(root_side_, width - kMostHalvings);
  }

  uint64_t PartOf(int node, const float* point) const override {
    uint64_t hash = 0;
    for (size_t k = 0; k < origin_.size(); ++k)
      hash += (FinestCell(point, k) >> shifts_[node]) * multipliers_[k];
    return hash;
  }

 private:
  // A point outside the root belongs to the nearest cell.
  uint64_t FinestCell(const float* point, size_t k) const {
    constexpr double kCells = int64_t{1} << kMostHalvings;
    const double cell = (point[k] - origin_[k]) * (kCells / root_side_);
    return static_cast<int64_t>(std::clamp(cell, 0.0, kCells - 1));
  }

  double root_side_;
  std::vector<double> origin_;         // The root's lowest corner.
  std::vector<uint64_t> multipliers_;  // Of the hash, one for each axis.
  // For each node, the low bits to drop to get the cells of its parts.
  std::vector<int> shifts_;
};

}  // namespace

std::unique_ptr<Partition> MakeQuadtreePartition(const Bag& points,
                                                 uint64_t seed) {
  return std::make_unique<QuadtreePartition>(points, seed);
}

}  // namespace barrow
