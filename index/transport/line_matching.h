#ifndef BARROW_INDEX_TRANSPORT_LINE_MATCHING_H_
#define BARROW_INDEX_TRANSPORT_LINE_MATCHING_H_

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "base/job.h"
#include "base/status.h"
#include "index/measure.h"

// Matchings of two measures whose points lie in order on a line (Houry et al.,
// section 4). `gap(a, b)` takes two keys and must not shrink as they move
// apart. Each function replaces `plan`.

namespace barrow {

struct LinePoint {
  uint64_t key;
  double mass;
  int index;  // In the bag.
};

// Keys that sort as the numbers do.
uint64_t KeyOfNumber(double number);
double NumberOfKey(uint64_t key);

void SortByKey(std::vector<LinePoint>& points);

// The optimal plan on the line itself: rank goes to rank.
void MonotonePlan(std::span<const LinePoint> from,
                  std::span<const LinePoint> to, Plan& plan);

// 1D-ICT (Algorithm 3): each source fills its nearest targets up to their
// masses, whatever other sources sent there. So the plan is not feasible.
// With skewed masses it can have a flow for every pair of points.
template <typename Gap>
absl::Status IctPlan(std::span<const LinePoint> from,
                     std::span<const LinePoint> to, const Gap& gap, Job& job,
                     Plan& plan) {
  plan.clear();
  const int size = static_cast<int>(to.size());
  int after = 0;
  Reservation memory;
  for (const LinePoint& source : from) {
    if (const size_t bytes = plan.size() * sizeof(Flow);
        bytes > std::max(memory.bytes() / 3, size_t{1} << 20)) {
      RETURN_IF_ERROR(job.Check());
      // Enough for the plan to double, and to be copied as it does.
      memory = {};
      ASSIGN_OR_RETURN(memory, job.Reserve(6 * bytes));
    }
    while (after < size && to[after].key < source.key) ++after;
    double mass = source.mass;
    for (int left = after - 1, right = after;
         mass > 0 && (left >= 0 || right < size);) {
      const bool go_left =
          right == size || (left >= 0 && gap(to[left].key, source.key) <
                                             gap(source.key, to[right].key));
      const LinePoint& target = go_left ? to[left--] : to[right++];
      plan.push_back({source.index, target.index, std::min(mass, target.mass)});
      mass -= target.mass;
    }
  }
  return absl::OkStatus();
}

// k-Greedy (Algorithm 2). Reusable; not thread-safe.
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
        Finish(gap, plan);
        break;
      }
      if (round % 8 == 7) RETURN_IF_ERROR(job.Check());
      FindNearest(targets_, sources_, gap, nearest_source_);
      for (const Nearest& pair : nearest_target_) {
        if (pair.gap <= nearest_source_[pair.other].gap)
          Match(sources_[pair.own], targets_[pair.other], plan);
      }
      const auto spent = [](const LinePoint& point) { return point.mass <= 0; };
      std::erase_if(sources_, spent);
      std::erase_if(targets_, spent);
    }
    return absl::OkStatus();
  }

 private:
  struct Nearest {
    double gap;
    int own;
    int other;
    int after;  // The first of the other side that is not before this point.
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
    int after = 0;
    for (int i = 0; i < static_cast<int>(own.size()); ++i) {
      while (after < size && other[after].key < own[i].key) ++after;
      const double left =
          after > 0 ? gap(other[after - 1].key, own[i].key) : kInfinity;
      const double right =
          after < size ? gap(own[i].key, other[after].key) : kInfinity;
      nearest[i] = {std::min(left, right), i, left < right ? after - 1 : after,
                    after};
    }
  }

  // The first slot from `slot` on, along `links`, whose target has mass left.
  static int Open(std::vector<int>& links, int slot) {
    while (links[slot] != slot) slot = links[slot] = links[links[slot]];
    return slot;
  }

  template <typename Gap>
  void Finish(const Gap& gap, Plan& plan) {
    std::ranges::sort(nearest_target_, {}, &Nearest::gap);
    // Target t has slot t + 1; the first and last slots stand for "none".
    const int end = static_cast<int>(targets_.size()) + 1;
    leftward_.resize(end + 1);
    for (int slot = 0; slot <= end; ++slot) leftward_[slot] = slot;
    rightward_ = leftward_;
    for (const Nearest& pair : nearest_target_) {
      for (LinePoint& source = sources_[pair.own]; source.mass > 0;) {
        const int left = Open(leftward_, pair.after);
        const int right = Open(rightward_, pair.after + 1);
        if (left == 0 && right == end) return;
        const bool go_left =
            right == end ||
            (left > 0 && gap(targets_[left - 1].key, source.key) <
                             gap(source.key, targets_[right - 1].key));
        const int slot = go_left ? left : right;
        Match(source, targets_[slot - 1], plan);
        if (targets_[slot - 1].mass <= 0) {
          leftward_[slot] = slot - 1;
          rightward_[slot] = slot + 1;
        }
      }
    }
  }

  std::vector<LinePoint> sources_, targets_;
  std::vector<Nearest> nearest_target_, nearest_source_;
  std::vector<int> leftward_, rightward_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_TRANSPORT_LINE_MATCHING_H_
