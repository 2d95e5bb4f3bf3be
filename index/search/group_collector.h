#ifndef BARROW_INDEX_SEARCH_GROUP_COLLECTOR_H_
#define BARROW_INDEX_SEARCH_GROUP_COLLECTOR_H_

#include <cstddef>
#include <map>
#include <mutex>
#include <set>
#include <span>
#include <vector>

#include "index/search/collector.h"
#include "index/search/grouping.h"

namespace barrow {

// Keeps the nearest document of each of the k nearest groups.
//
// It forgets a group that drops out of the k. That loses nothing: a document
// that brings the group back is nearer than the k-th, and so nearer than the
// one that was forgotten.
class GroupCollector final : public Collector {
 public:
  // `snapshot` and `grouping` must outlive it, and `k` must be at least 1.
  GroupCollector(const Snapshot& snapshot, const Grouping& grouping, size_t k,
                 double max_distance = kInfinity);

  // A document must also be as near as the best of its own group.
  double ThresholdFor(const Candidate& document) const override;
  void Offer(std::span<const Candidate> scored) override;
  size_t missing() const override;
  std::vector<Candidate> TakeHits() override;

 private:
  using Hits = std::set<Candidate, NearerHit>;

  void OfferLocked(const Candidate& candidate);

  const Grouping& grouping_;
  const size_t k_;
  mutable std::mutex mutex_;  // Guards the rest.
  Hits hits_;
  std::map<AttributeValue, Hits::iterator> hit_of_group_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_GROUP_COLLECTOR_H_
