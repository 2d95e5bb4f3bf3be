#include "index/search/group_collector.h"

#include <algorithm>
#include <iterator>

namespace barrow {

GroupCollector::GroupCollector(const Snapshot& snapshot,
                               const Grouping& grouping, size_t k,
                               double max_distance)
    : grouping_(grouping), k_(k), hits_(NearerHit{snapshot}) {
  LowerThreshold(max_distance);
}

double GroupCollector::ThresholdFor(const Candidate& document) const {
  const AttributeValue key = grouping_.KeyOf(document);
  const std::lock_guard lock(mutex_);
  const auto group = hit_of_group_.find(key);
  if (group == hit_of_group_.end()) return threshold();
  return std::min(threshold(), group->second->score);
}

void GroupCollector::Offer(std::span<const Candidate> scored) {
  const std::lock_guard lock(mutex_);
  for (const Candidate& candidate : scored) {
    if (candidate.score <= threshold()) OfferLocked(candidate);
  }
}

void GroupCollector::OfferLocked(const Candidate& candidate) {
  const NearerHit nearer = hits_.key_comp();
  if (hits_.size() == k_ && !nearer(candidate, *hits_.rbegin())) return;
  const auto [group, is_new] =
      hit_of_group_.try_emplace(grouping_.KeyOf(candidate));
  if (!is_new) {
    if (!nearer(candidate, *group->second)) return;
    hits_.erase(group->second);
  }
  group->second = hits_.insert(candidate).first;
  if (hits_.size() > k_) {
    const auto farthest = std::prev(hits_.end());
    hit_of_group_.erase(grouping_.KeyOf(*farthest));
    hits_.erase(farthest);
  }
  if (hits_.size() == k_) LowerThreshold(hits_.rbegin()->score);
}

size_t GroupCollector::missing() const {
  const std::lock_guard lock(mutex_);
  return k_ - hits_.size();
}

std::vector<Candidate> GroupCollector::TakeHits() {
  const std::lock_guard lock(mutex_);
  std::vector<Candidate> hits;
  for (const Candidate& hit : hits_) {
    // The threshold may have been lowered from outside.
    if (hit.score <= threshold()) hits.push_back(hit);
  }
  hit_of_group_.clear();
  hits_.clear();
  return hits;
}

}  // namespace barrow
