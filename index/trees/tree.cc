#include "index/trees/tree.h"

#include <cmath>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "index/kernels/distances.h"
#include "index/random.h"

namespace barrow {
namespace {

constexpr size_t kPointsPerCheck = 1024;
// Of its parent's leaf edge, for a child that is hardly smaller.
constexpr double kShortestEdge = 1.0 / 64;

// The node, its entry among the children, its depths, and how it divides.
size_t BytesPerNode(const TreeSpec& spec, int dimension) {
  constexpr size_t kFixedBytes = 112;
  constexpr size_t kCentresPerNode = 2;  // About, whatever the arity.
  const bool has_centres = spec.kind == TreeSpec::kCluster;
  return kFixedBytes +
         (has_centres ? kCentresPerNode * dimension * sizeof(float) : 0);
}

bool HasDistinctPoints(const Bag& points, std::span<const int> members) {
  const float* first = points.point(members[0]);
  return std::ranges::any_of(members.subspan(1), [&](int member) {
    return !std::equal(first, first + points.dimension, points.point(member));
  });
}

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
    : spec_(spec),
      partition_(MakePartition(points, spec, seed)),
      keys_(points.size),
      direction_(points.dimension) {}

absl::StatusOr<Tree> Tree::Build(const Bag& points, const TreeSpec& spec,
                                 uint64_t seed, Job& job) {
  Tree tree(points, spec, seed);
  RETURN_IF_ERROR(job.Check());
  tree.ChooseDirection(points, seed);
  RETURN_IF_ERROR(tree.Grow(points, job));
  tree.TabulateDepths();
  return tree;
}

size_t Tree::EstimateBytes(const Bag& points, const TreeSpec& spec) {
  // There are fewer inner nodes than points.
  return points.size *
         (sizeof(uint64_t) + BytesPerNode(spec, points.dimension));
}

size_t Tree::bytes() const {
  const int dimension = static_cast<int>(direction_.size());
  return keys_.size() * sizeof(uint64_t) +
         nodes_.size() * BytesPerNode(spec_, dimension);
}

void Tree::ChooseDirection(const Bag& points, uint64_t seed) {
  Random random(Random::Mix(seed + 1));
  for (float& coordinate : direction_)
    coordinate = static_cast<float>(random.Normal());
  if (points.size == 0) return;
  std::vector<double> along(points.size);
  Project(points, direction_.data(), along.data());
  std::ranges::sort(along);
  // The median and the interquartile range.
  centre_ = along[along.size() / 2];
  spread_ = along[along.size() * 3 / 4] - along[along.size() / 4];
  if (spread_ == 0) spread_ = 1;
}

void Tree::TabulateDepths() {
  const size_t count = nodes_.size();
  shallowest_.resize(count * std::bit_width(count));
  for (size_t k = 0; k < count; ++k) shallowest_[k] = nodes_[k].depth;
  size_t half = 1;
  for (size_t row = count; row < shallowest_.size(); row += count) {
    const uint8_t* below = &shallowest_[row - count];
    for (size_t k = 0; k + 2 * half <= count; ++k)
      shallowest_[row + k] = std::min(below[k], below[k + half]);
    half *= 2;
  }
}

absl::Status Tree::Grow(const Bag& points, Job& job) {
  std::vector<int> order(points.size);
  std::iota(order.begin(), order.end(), 0);
  std::vector<Pending> stack = {{-1, 0, order}};
  while (!stack.empty()) {
    const Pending pending = stack.back();
    stack.pop_back();
    const int node = AddNode(points, pending);
    RETURN_IF_ERROR(Divide(points, node, pending.members, stack, job));
  }
  return absl::OkStatus();
}

int Tree::AddNode(const Bag& points, const Pending& pending) {
  const int number = static_cast<int>(nodes_.size());
  const double size = partition_->AddNode(points, pending.members);
  Node node{.parent = pending.parent,
            .depth = 0,
            .edge = 0,
            .leaf_edge = size / 2,
            .from_root = 0};
  if (pending.parent >= 0) {
    const Node& above = nodes_[pending.parent];
    node.depth = above.depth + 1;
    node.edge = std::max(2 * (above.leaf_edge - node.leaf_edge),
                         above.leaf_edge * kShortestEdge);
    node.from_root = above.from_root + node.edge;
    children_[{pending.parent, pending.part}] = number;
  }
  nodes_.push_back(node);
  return number;
}

// Sorts the node's members by part. A part with distinct points goes on the
// stack, to become a child; the points of any other are the node's own leaves.
absl::Status Tree::Divide(const Bag& points, int node, std::span<int> members,
                          std::vector<Pending>& stack, Job& job) {
  std::vector<std::pair<uint64_t, int>> parts;
  parts.reserve(members.size());
  for (const int member : members) {
    if (parts.size() % kPointsPerCheck == 0) RETURN_IF_ERROR(job.Check());
    parts.emplace_back(partition_->PartOf(node, points.point(member)), member);
  }
  std::ranges::sort(parts);
  for (size_t k = 0; k < parts.size(); ++k) members[k] = parts[k].second;

  const bool may_deepen = nodes_[node].depth + 1 < spec_.height;
  size_t end = 0;
  while (end < parts.size()) {
    const size_t begin = end;
    const uint64_t part = parts[begin].first;
    while (end < parts.size() && parts[end].first == part) ++end;
    const std::span<int> inside = members.subspan(begin, end - begin);
    if (may_deepen && inside.size() < members.size() &&
        HasDistinctPoints(points, inside)) {
      stack.push_back({node, part, inside});
      continue;
    }
    for (const int leaf : inside)
      keys_[leaf] = KeyUnder(node, points.point(leaf));
    if (begin / kPointsPerCheck != end / kPointsPerCheck)
      RETURN_IF_ERROR(job.Check());
  }
  return absl::OkStatus();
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
