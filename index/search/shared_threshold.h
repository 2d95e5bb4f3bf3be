#ifndef BARROW_INDEX_SEARCH_SHARED_THRESHOLD_H_
#define BARROW_INDEX_SEARCH_SHARED_THRESHOLD_H_

#include <memory>
#include <span>

#include "index/search/collector.h"

namespace barrow {

// Joins searches of disjoint shards that serve one query. Each reports what it
// finds, and need not look beyond the k-th best of all finds. Thread-safe.
class SharedThreshold {
 public:
  virtual ~SharedThreshold() = default;

  // No hit of the whole search is farther. It only ever falls.
  virtual double threshold() const = 0;
  // Takes documents at their exact distances. Any may be ignored.
  virtual void Report(std::span<const Candidate> finds) = 0;
};

// `collector`, which now also heeds and feeds `shared`. It must be offered
// exact distances, not estimates. `shared` must outlive it.
std::unique_ptr<Collector> SharingThreshold(
    std::unique_ptr<Collector> collector, SharedThreshold& shared);

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_SHARED_THRESHOLD_H_
