// The segments of convex, piecewise linear functions, for tree GKR (Sato et
// al., "Fast unbalanced optimal transport on a tree", section 5).
//
// Idea. Such a function is a list of segments, each with a slope and a length
// along the x axis, in order of slope. A list is kept as a treap: a binary
// search tree by slope that is also a heap by a random priority, and so has
// logarithmic depth. Cutting a list, joining two and adding to all slopes each
// take logarithmic time, and merging m segments into n takes O(m log(n / m)).
//
// Layout. All treaps share one pool. A set is named by the index of its root,
// and index 0 is the empty set. An operation consumes the sets that it is
// given, and returns the names of its results.
//
// Invariant. A segment's true slope is its `slope` plus the `pending_slope` of
// all its ancestors. Its `total_length` is that of its subtree.
//
// Recursion follows a treap's depth, and never that of the input tree.

#ifndef BARROW_INDEX_TRANSPORT_SEGMENT_SETS_H_
#define BARROW_INDEX_TRANSPORT_SEGMENT_SETS_H_

#include <cstdint>
#include <utility>
#include <vector>

#include "index/random.h"

namespace barrow {

// Not thread-safe.
class SegmentSets {
 public:
  static constexpr int kEmpty = 0;

  // Two sets, where no slope of `left` exceeds one of `right`.
  struct Halves {
    int left = kEmpty;
    int right = kEmpty;
  };

  double Length(int set) const { return pool_[set].total_length; }

  // A set of one segment, or of none if `length` is not positive. `origin` is a
  // label, which stays with both parts if the segment is cut.
  int Make(double slope, double length, int origin) {
    if (length <= 0) return kEmpty;
    if (free_.empty()) {
      free_.push_back(static_cast<int>(pool_.size()));
      pool_.emplace_back();
    }
    const int set = free_.back();
    free_.pop_back();
    pool_[set] = {.slope = slope,
                  .length = length,
                  .total_length = length,
                  .origin = origin,
                  .priority = static_cast<uint32_t>(random_.Next())};
    return set;
  }

  void AddToSlopes(int set, double amount) {
    if (set == kEmpty) return;
    pool_[set].slope += amount;
    pool_[set].pending_slope += amount;
  }

  // Concatenates two sets. No slope of `left` may exceed one of `right`.
  int Join(int left, int right) {
    if (left == kEmpty) return right;
    if (right == kEmpty) return left;
    if (pool_[left].priority > pool_[right].priority) {
      const Halves children = PushDown(left);
      return SetChildren(left, children.left, Join(children.right, right));
    }
    const Halves children = PushDown(right);
    return SetChildren(right, Join(left, children.left), children.right);
  }

  // Merges two sets whose slopes may interleave.
  int Merge(int a, int b) {
    if (a == kEmpty) return b;
    if (b == kEmpty) return a;
    if (pool_[a].priority < pool_[b].priority) std::swap(a, b);
    const Halves own = PushDown(a);
    // Equal slopes go to either side at random, or they would form a chain.
    const bool equal_goes_left = (pool_[a].priority & 1) != 0;
    const Halves other = SplitAtSlope(b, pool_[a].slope, equal_goes_left);
    const int left = Merge(own.left, other.left);
    const int right = Merge(own.right, other.right);
    return SetChildren(a, left, right);
  }

  Halves SplitAtSlope(int set, double slope, bool equal_goes_left) {
    if (set == kEmpty) return {};
    const auto [left, right] = PushDown(set);
    if (pool_[set].slope < slope ||
        (equal_goes_left && pool_[set].slope == slope)) {
      const Halves rest = SplitAtSlope(right, slope, equal_goes_left);
      return {SetChildren(set, left, rest.left), rest.right};
    }
    const Halves rest = SplitAtSlope(left, slope, equal_goes_left);
    return {rest.left, SetChildren(set, rest.right, right)};
  }

  // The left half has the given length; a segment across the cut is divided.
  Halves SplitAtLength(int set, double length) {
    int cut_off = kEmpty;
    const Halves halves = Cut(set, length, cut_off);
    return {halves.left, Join(cut_off, halves.right)};
  }

  // Frees `set`. Unless `lengths` is null, first adds each segment's length to
  // the entry of its origin.
  void Free(int set, std::vector<double>* lengths) {
    if (set == kEmpty) return;
    if (lengths != nullptr) (*lengths)[pool_[set].origin] += pool_[set].length;
    Free(pool_[set].left, lengths);
    Free(pool_[set].right, lengths);
    free_.push_back(set);
  }

 private:
  struct Segment {
    double slope = 0;
    double length = 0;
    double total_length = 0;
    double pending_slope = 0;
    int left = kEmpty;
    int right = kEmpty;
    int origin = 0;
    uint32_t priority = 0;
  };

  // Passes the root's pending slope on to its children, and returns them.
  Halves PushDown(int set) {
    Segment& segment = pool_[set];
    AddToSlopes(segment.left, segment.pending_slope);
    AddToSlopes(segment.right, segment.pending_slope);
    segment.pending_slope = 0;
    return {segment.left, segment.right};
  }

  // Requires PushDown(set). Returns `set`.
  int SetChildren(int set, int left, int right) {
    pool_[set].left = left;
    pool_[set].right = right;
    pool_[set].total_length = Length(left) + pool_[set].length + Length(right);
    return set;
  }

  // As SplitAtLength(), but leaves the far part of a divided segment in
  // `cut_off`: it has a new priority, and so must be joined from the top.
  Halves Cut(int set, double length, int& cut_off) {
    if (set == kEmpty || length <= 0) return {kEmpty, set};
    if (length >= Length(set)) return {set, kEmpty};
    const auto [left, right] = PushDown(set);
    const double past_left = length - Length(left);
    if (past_left <= 0) {
      const Halves rest = Cut(left, length, cut_off);
      return {rest.left, SetChildren(set, rest.right, right)};
    }
    if (past_left < pool_[set].length) {
      cut_off = Make(pool_[set].slope, pool_[set].length - past_left,
                     pool_[set].origin);
      pool_[set].length = past_left;
    }
    const Halves rest = Cut(right, past_left - pool_[set].length, cut_off);
    return {SetChildren(set, left, rest.left), rest.right};
  }

  std::vector<Segment> pool_ = std::vector<Segment>(1);
  std::vector<int> free_;
  Random random_{0};
};

}  // namespace barrow

#endif  // BARROW_INDEX_TRANSPORT_SEGMENT_SETS_H_
