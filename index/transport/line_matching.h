// Matchings of two measures whose points lie on a line: Houry et al., "Fast
// 1-Wasserstein distance approximations using greedy strategies" (2024),
// section 4.
//
// Idea. The line is a projection of space, or a tree's leaves in order. Points
// that are near on it tend to be near in space, and a point's nearest on the
// other side is one of its two neighbours there. So a good plan is found in
// about linear time, and the caller then prices it with true distances.
//
// Layout. Each side is an array of LinePoint, sorted by key. `gap(a, b)` gives
// the distance on the line between two keys a <= b.
//
// Invariant. A gap does not shrink as its keys move apart. So one cursor that
// only moves forward finds the neighbours of every point in turn, and walking
// outwards from them meets the other side nearest first.
//
// Each function replaces `plan`.

#ifndef BARROW_INDEX_TRANSPORT_LINE_MATCHING_H_
#define BARROW_INDEX_TRANSPORT_LINE_MATCHING_H_

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "base/job.h"
#include "base/status.h"
#include "index/measure.h"

namespace barrow {

struct LinePoint {
  uint64_t key;
  double mass;
  int index;  // In the bag.
};

// Keys that sort as the numbers do.
uint64_t KeyOfNumber(double number);
double NumberOfKey(uint64_t key);

// Equal keys go by index.
void SortByKey(std::vector<LinePoint>& points);

// The optimal plan on the line itself: rank goes to rank.
void MonotonePlan(std::span<const LinePoint> from,
                  std::span<const LinePoint> to, Plan& plan);

// Iterative constrained transfers (Algorithm 3): each source fills its nearest
// targets up to their masses, whatever other sources sent there. So the plan is
// not feasible. With skewed masses it can have a flow for every pair of points,
// so its memory is taken from the job's budget.
template <typename Gap>
absl::Status IctPlan(std::span<const LinePoint> from,
                     std::span<const LinePoint> to, const Gap& gap, Job& job,
                     Plan& plan) {
  // Smaller plans are not worth accounting for.
  constexpr size_t kUncountedBytes = size_t{1} << 20;
  // A vector that doubles holds its old contents beside the new room.
  constexpr size_t kPeakFactor = 3;
  plan.clear();
  const int size = static_cast<int>(to.size());
  int successor = 0;  // The first target that is not before the source.
  Reservation memory;
  for (const LinePoint& source : from) {
    const size_t bytes = plan.size() * sizeof(Flow);
    if (bytes > std::max(memory.bytes() / kPeakFactor, kUncountedBytes)) {
      RETURN_IF_ERROR(job.Check());
      memory = {};
      ASSIGN_OR_RETURN(memory, job.Reserve(kPeakFactor * 2 * bytes));
    }
    while (successor < size && to[successor].key < source.key) ++successor;
    int left = successor - 1;
    int right = successor;
    double unsent = source.mass;
    while (unsent > 0 && (left >= 0 || right < size)) {
      const bool go_left =
          right == size || (left >= 0 && gap(to[left].key, source.key) <
                                             gap(source.key, to[right].key));
      const LinePoint* target = nullptr;
      if (go_left) {
        target = &to[left];
        --left;
      } else {
        target = &to[right];
        ++right;
      }
      plan.push_back(
          {source.index, target->index, std::min(unsent, target->mass)});
      unsent -= target->mass;
    }
  }
  return absl::OkStatus();
}

// k-Greedy (Algorithm 2), which gives a feasible plan.
// Reusable, without allocating once it has grown. Not thread-safe.
class LineMatcher {
 public:
  // Each of `rounds` rounds matches the points that are each other's nearest.
  // The paper also lets a source take a target that another has a better claim
  // to, but then enough rounds do not give the greedy matching. In the end the
  // sources, nearest first, take the nearest targets that are left.
  template <typename Gap>
  absl::Status KGreedyPlan(std::span<const LinePoint> from,
                           std::span<const LinePoint> to, int rounds,
                           const Gap& gap, Job& job, Plan& plan) {
    plan.clear();
    sources_.assign(from.begin(), from.end());
    targets_.assign(to.begin(), to.end());
    for (int round = 0; !sources_.empty() && !targets_.empty(); ++round) {
      FindNearest(sources_, targets_, gap, nearest_target_);
      if (round == rounds) {
        MatchTheRest(gap, plan);
        break;
      }
      if ((round + 1) % kRoundsPerCheck == 0) RETURN_IF_ERROR(job.Check());
      FindNearest(targets_, sources_, gap, nearest_source_);
      for (const Nearest& pair : nearest_target_) {
        const bool mutual = pair.gap <= nearest_source_[pair.other].gap;
        if (mutual) Match(sources_[pair.own], targets_[pair.other], plan);
      }
      const auto spent = [](const LinePoint& point) { return point.mass <= 0; };
      std::erase_if(sources_, spent);
      std::erase_if(targets_, spent);
    }
    return absl::OkStatus();
  }

 private:
  static constexpr int kRoundsPerCheck = 8;

  // A point, and its nearest on the other side.
  struct Nearest {
    double gap;
    int own;
    int other;
    int successor;  // The first of the other side that is not before `own`.
  };

  static void Match(LinePoint& source, LinePoint& target, Plan& plan) {
    const double mass = std::min(source.mass, target.mass);
    if (mass <= 0) return;
    plan.push_back({source.index, target.index, mass});
    source.mass -= mass;
    target.mass -= mass;
  }

  template <typename Gap>
  static void FindNearest(const std::vector<LinePoint>& own,
                          const std::vector<LinePoint>& other, const Gap& gap,
                          std::vector<Nearest>& nearest) {
    nearest.resize(own.size());
    const int size = static_cast<int>(other.size());
    int successor = 0;
    for (int i = 0; i < static_cast<int>(own.size()); ++i) {
      const uint64_t key = own[i].key;
      while (successor < size && other[successor].key < key) ++successor;
      const double left_gap =
          successor > 0 ? gap(other[successor - 1].key, key) : kInfinity;
      const double right_gap =
          successor < size ? gap(key, other[successor].key) : kInfinity;
      nearest[i] = {.gap = std::min(left_gap, right_gap),
                    .own = i,
                    .other = left_gap < right_gap ? successor - 1 : successor,
                    .successor = successor};
    }
  }

  // Follows `links` from `slot` to one that links to itself, and halves the
  // path on the way, as union-find does.
  static int FindOpen(std::vector<int>& links, int slot) {
    while (links[slot] != slot) {
      links[slot] = links[links[slot]];
      slot = links[slot];
    }
    return slot;
  }

  // Target t has slot t + 1, and the first and last slots stand for "none". The
  // slot of a full target links to its neighbours, so that searches skip it.
  template <typename Gap>
  void MatchTheRest(const Gap& gap, Plan& plan) {
    std::ranges::sort(nearest_target_, {}, &Nearest::gap);
    const int last = static_cast<int>(targets_.size()) + 1;
    leftward_.resize(last + 1);
    std::iota(leftward_.begin(), leftward_.end(), 0);
    rightward_ = leftward_;
    for (const Nearest& pair : nearest_target_) {
      LinePoint& source = sources_[pair.own];
      while (source.mass > 0) {
        const int left = FindOpen(leftward_, pair.successor);
        const int right = FindOpen(rightward_, pair.successor + 1);
        if (left == 0 && right == last) return;
        const bool go_left =
            right == last ||
            (left > 0 && gap(targets_[left - 1].key, source.key) <
                             gap(source.key, targets_[right - 1].key));
        const int slot = go_left ? left : right;
        LinePoint& target = targets_[slot - 1];
        Match(source, target, plan);
        if (target.mass <= 0) {
          leftward_[slot] = slot - 1;
          rightward_[slot] = slot + 1;
        }
      }
    }
  }

  // The points that have mass left.
  std::vector<LinePoint> sources_;
  std::vector<LinePoint> targets_;
  std::vector<Nearest> nearest_target_;
  std::vector<Nearest> nearest_source_;
  std::vector<int> leftward_;
  std::vector<int> rightward_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_TRANSPORT_LINE_MATCHING_H_
