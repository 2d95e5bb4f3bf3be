#ifndef BARROW_INDEX_TREES_PARTITION_H_
#define BARROW_INDEX_TREES_PARTITION_H_

#include <cstdint>
#include <memory>
#include <span>

#include "index/measure.h"

namespace barrow {

// How one kind of tree divides space. Nodes are added in order, from 0.
class Partition {
 public:
  virtual ~Partition() = default;

  // Decides how the next node divides `members`, which index `points`, and
  // returns the node's size: the tree distance between two of its own leaves.
  virtual double AddNode(const Bag& points, std::span<const int> members) = 0;

  // Names the part of `node` that holds `point`. Thread-safe.
  virtual uint64_t PartOf(int node, const float* point) const = 0;
};

// Each kind is explained in its own file. A quadtree's root covers `points`,
// which must be indexed by position.
std::unique_ptr<Partition> MakeQuadtreePartition(const Bag& points,
                                                 uint64_t seed);
std::unique_ptr<Partition> MakeKdPartition(uint64_t seed);
std::unique_ptr<Partition> MakeClusterPartition(int arity, uint64_t seed);

}  // namespace barrow

#endif  // BARROW_INDEX_TREES_PARTITION_H_
