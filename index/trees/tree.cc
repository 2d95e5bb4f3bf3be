#include "index/trees/tree.h"

#include <cmath>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "index/kernels/distances.h"
#include "index/random.h"

namespace barrow {
namespace {

std::unique_ptr<Partition> MakePartition(const Bag& points,
                                         const TreeSpec& spec, uint64_t seed) {
  if (spec.kind == TreeSpec::kKd) return MakeKdPartition(seed);
  if (spec.kind == TreeSpec::kCluster)
    return MakeClusterPartition(spec.arity, seed);
  return MakeQuadtreePartition(points, seed);
}

}  // namespace

std::string TreeSpec::key() const {
  return absl::StrCat(static_cast<int>(kind), "/", height, "/", arity);
}

Tree::Tree(const Bag& points, const TreeSpec& spec, uint64_t seed)
    : partition_(MakePartition(points, spec, seed)),
      keys_(points.size),
      direction_(points.dimension) {
  Random random(Random::Mix(seed + 1));
  for (float& coordinate : direction_)
    coordinate = static_cast<float>(random.Normal());
  if (points.size > 0) {
    std::vector<double> along(points.size);
    Project(points, direction_.data(), along.data());
    std::ranges::sort(along);
    centre_ = along[along.size() / 2];
    spread_ = along[along.size() * 3 / 4] - along[along.size() / 4];
    if (spread_ == 0) spread_ = 1;
  }
  Grow(points, spec.height);

  const size_t count = nodes_.size();
  shallowest_.resize(count * std::bit_width(count));
  for (size_t k = 0; k < count; ++k) shallowest_[k] = nodes_[k].depth;
  for (size_t row = count, half = 1; row < shallowest_.size();
       row += count, half *= 2) {
    for (size_t k = 0; k + 2 * half <= count; ++k)
      shallowest_[row + k] = std::min(shallowest_[row - count + k],
                                      shallowest_[row - count + k + half]);
  }
}

void Tree::Grow(const Bag& points, int height) {
  struct Pending {
    int parent;
    uint64_t part;
    std::span<int> members;
  };
  std::vector<int> order(points.size);
  std::iota(order.begin(), order.end(), 0);
  std::vector<Pending> stack = {{-1, 0, order}};
  std::vector<std::pair<uint64_t, int>> parts;
  while (!stack.empty()) {
    const auto [parent, part, members] = stack.back();
    stack.pop_back();
    const int number = static_cast<int>(nodes_.size());
    Node node{parent, 0, 0, partition_->AddNode(points, members) / 2, 0};
    if (parent >= 0) {
      const Node& above = nodes_[parent];
      node.depth = above.depth + 1;
      node.edge = std::max(2 * (above.leaf_edge - node.leaf_edge),
                           above.leaf_edge / 64);
      node.from_root = above.from_root + node.edge;
      children_[{parent, part}] = number;
    }
    nodes_.push_back(node);

    parts.clear();
    for (const int member : members)
      parts.emplace_back(partition_->PartOf(number, points.point(member)),
                         member);
    std::ranges::sort(parts);
    for (size_t begin = 0, end = 0; begin < parts.size(); begin = end) {
      const float* first = points.point(parts[begin].second);
      bool distinct = false;
      for (; end < parts.size() && parts[end].first == parts[begin].first;
           ++end) {
        members[end] = parts[end].second;
        distinct = distinct || !std::equal(first, first + points.dimension,
                                           points.point(members[end]));
      }
      if (distinct && end - begin < members.size() && node.depth + 1 < height) {
        stack.push_back(
            {number, parts[begin].first, members.subspan(begin, end - begin)});
      } else {
        for (size_t k = begin; k < end; ++k)
          keys_[members[k]] = KeyUnder(number, points.point(members[k]));
      }
    }
  }
}

uint64_t Tree::KeyUnder(int node, const float* point) const {
  double along = 0;
  Project({.size = 1,
           .dimension = static_cast<int>(direction_.size()),
           .vectors = point},
          direction_.data(), &along);
  along = (along - centre_) / spread_;
  // Rises from 0 to 1 over the whole line, fastest where the points are.
  const double share = 0.5 + 0.5 * along / (1 + std::abs(along));
  return static_cast<uint64_t>(node) << 32 |
         static_cast<uint32_t>(share * 0xfffffffeU);
}

uint64_t Tree::Place(const float* point) const {
  for (int node = 0;;) {
    const auto child = children_.find({node, partition_->PartOf(node, point)});
    if (child == children_.end()) return KeyUnder(node, point);
    node = child->second;
  }
}

double Tree::Distance(uint64_t a, uint64_t b) const {
  if (a == b) return 0;
  const int depth = CommonDepth(std::min(a, b), std::max(a, b));
  double length = 0;
  for (const uint64_t leaf : {a, b}) {
    length += nodes_[NodeOf(leaf)].leaf_edge;
    for (int v = NodeOf(leaf); nodes_[v].depth > depth; v = nodes_[v].parent)
      length += nodes_[v].edge;
  }
  return length;
}

}  // namespace barrow
