#ifndef BARROW_INDEX_TRANSPORT_SEGMENT_SETS_H_
#define BARROW_INDEX_TRANSPORT_SEGMENT_SETS_H_

#include <cstdint>
#include <utility>
#include <vector>

#include "index/random.h"

namespace barrow {

// Sets of line segments in order of slope, as treaps in one pool. A set is
// named by its root, and 0 is the empty one. Recursion follows a treap's depth,
// which is logarithmic, and never the input tree's.
class SegmentSets {
 public:
  using Halves = std::pair<int, int>;

  double Length(int set) const { return pool_[set].total; }

  int Make(double slope, double length, int origin) {
    if (length <= 0) return 0;
    if (free_.empty()) {
      free_.push_back(static_cast<int>(pool_.size()));
      pool_.emplace_back();
    }
    const int set = free_.back();
    free_.pop_back();
    pool_[set] = {slope, length, length, 0,
                  0,     0,      origin, static_cast<uint32_t>(random_.Next())};
    return set;
  }

  void Tilt(int set, double slope) {
    if (set == 0) return;
    pool_[set].slope += slope;
    pool_[set].pending += slope;
  }

  // No slope of `left` may exceed one of `right`.
  int Join(int left, int right) {
    if (left == 0 || right == 0) return left + right;
    if (pool_[left].priority > pool_[right].priority) {
      const Halves children = Open(left);
      return Close(left, children.first, Join(children.second, right));
    }
    const Halves children = Open(right);
    return Close(right, Join(left, children.first), children.second);
  }

  int Unite(int a, int b) {
    if (a == 0 || b == 0) return a + b;
    if (pool_[a].priority < pool_[b].priority) std::swap(a, b);
    const Halves own = Open(a);
    // Equal slopes go to either side at random, or they would form a chain.
    const Halves other =
        SplitAtSlope(b, pool_[a].slope, (pool_[a].priority & 1) != 0);
    const int left = Unite(own.first, other.first);
    return Close(a, left, Unite(own.second, other.second));
  }

  Halves SplitAtSlope(int set, double slope, bool equal_goes_left) {
    if (set == 0) return {};
    const auto [left, right] = Open(set);
    if (pool_[set].slope < slope ||
        (equal_goes_left && pool_[set].slope == slope)) {
      const Halves rest = SplitAtSlope(right, slope, equal_goes_left);
      return {Close(set, left, rest.first), rest.second};
    }
    const Halves rest = SplitAtSlope(left, slope, equal_goes_left);
    return {rest.first, Close(set, rest.second, right)};
  }

  // The first half has the given length; a segment across the cut is divided.
  Halves SplitAtLength(int set, double length) {
    int cut_off = 0;
    const Halves halves = Cut(set, length, cut_off);
    return {halves.first, Join(cut_off, halves.second)};
  }

  // Destroys `set`. If `taken` is given, adds each length to its origin's
  // entry.
  void Drain(int set, std::vector<double>* taken) {
    if (set == 0) return;
    if (taken != nullptr) (*taken)[pool_[set].origin] += pool_[set].length;
    Drain(pool_[set].left, taken);
    Drain(pool_[set].right, taken);
    free_.push_back(set);
  }

 private:
  struct Segment {
    double slope, length, total, pending;
    int left, right;
    int origin;  // The node whose mass is created or destroyed along it.
    uint32_t priority;
  };

  Halves Open(int set) {
    Segment& segment = pool_[set];
    Tilt(segment.left, segment.pending);
    Tilt(segment.right, segment.pending);
    segment.pending = 0;
    return {segment.left, segment.right};
  }

  int Close(int set, int left, int right) {
    pool_[set].left = left;
    pool_[set].right = right;
    pool_[set].total = Length(left) + pool_[set].length + Length(right);
    return set;
  }

  Halves Cut(int set, double length, int& cut_off) {
    if (set == 0 || length <= 0) return {0, set};
    if (length >= Length(set)) return {set, 0};
    const auto [left, right] = Open(set);
    const double inside = length - Length(left);
    if (inside <= 0) {
      const Halves rest = Cut(left, length, cut_off);
      return {rest.first, Close(set, rest.second, right)};
    }
    if (inside < pool_[set].length) {
      cut_off =
          Make(pool_[set].slope, pool_[set].length - inside, pool_[set].origin);
      pool_[set].length = inside;
    }
    const Halves rest = Cut(right, inside - pool_[set].length, cut_off);
    return {Close(set, left, rest.first), rest.second};
  }

  std::vector<Segment> pool_ = {Segment{}};
  std::vector<int> free_;
  Random random_{0};
};

}  // namespace barrow

#endif  // BARROW_INDEX_TRANSPORT_SEGMENT_SETS_H_
