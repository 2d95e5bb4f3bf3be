#include "index/search/collector.h"

#include <algorithm>
#include <utility>

#include "index/search/group_collector.h"
#include "index/search/shared_threshold.h"

namespace barrow {

void Collector::LowerThreshold(double threshold) {
  double current = threshold_.load(std::memory_order_relaxed);
  while (threshold < current &&
         !threshold_.compare_exchange_weak(current, threshold)) {
  }
}

void Collector::Merge(Collector& other) {
  LowerThreshold(other.threshold());
  Offer(other.TakeHits());
}

NearestCollector::NearestCollector(const Snapshot& snapshot, size_t k,
                                   double max_distance)
    : nearer_{snapshot}, k_(k) {
  LowerThreshold(max_distance);
}

void NearestCollector::Offer(std::span<const Candidate> scored) {
  const std::lock_guard lock(mutex_);
  double limit = threshold();
  for (const Candidate& candidate : scored) {
    if (candidate.score > limit) continue;
    if (hits_.size() < k_) {
      hits_.push_back(candidate);
      if (hits_.size() < k_) continue;
      std::ranges::make_heap(hits_, nearer_);
    } else if (nearer_(candidate, hits_.front())) {
      std::ranges::pop_heap(hits_, nearer_);
      hits_.back() = candidate;
      std::ranges::push_heap(hits_, nearer_);
    }
    limit = std::min(limit, hits_.front().score);
  }
  LowerThreshold(limit);
}

size_t NearestCollector::missing() const {
  const std::lock_guard lock(mutex_);
  return k_ - hits_.size();
}

std::vector<Candidate> NearestCollector::TakeHits() {
  const std::lock_guard lock(mutex_);
  // The threshold may have been lowered from outside.
  std::erase_if(hits_,
                [&](const Candidate& hit) { return hit.score > threshold(); });
  std::ranges::sort(hits_, nearer_);
  return std::exchange(hits_, {});
}

std::unique_ptr<Collector> MakeCollector(const Snapshot& snapshot,
                                         const SearchGoal& goal) {
  if (goal.shared != nullptr) {
    SearchGoal own = goal;
    own.shared = nullptr;
    return SharingThreshold(MakeCollector(snapshot, own), *goal.shared);
  }
  if (goal.grouping != nullptr) {
    return std::make_unique<GroupCollector>(snapshot, *goal.grouping, goal.k,
                                            goal.max_distance);
  }
  return std::make_unique<NearestCollector>(snapshot, goal.k,
                                            goal.max_distance);
}

}  // namespace barrow
