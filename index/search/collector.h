#ifndef BARROW_INDEX_SEARCH_COLLECTOR_H_
#define BARROW_INDEX_SEARCH_COLLECTOR_H_

#include <atomic>
#include <cstddef>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "index/search/result.h"
#include "index/segment/snapshot.h"

namespace barrow {

// Decides which of the scored documents are hits. Its threshold tells a search
// what it need not look at: no document beyond it can be a hit. Thread-safe, so
// all threads of a search share one threshold.
class Collector {
 public:
  virtual ~Collector() = default;

  // It only ever falls.
  virtual double threshold() const {
    return threshold_.load(std::memory_order_relaxed);
  }
  // The same for one document, which may have to be nearer still.
  virtual double ThresholdFor(const Candidate& /*document*/) const {
    return threshold();
  }
  // For a limit from outside, such as a maximum distance or another shard's
  // threshold. Has no effect if the threshold is already lower.
  void LowerThreshold(double threshold);

  // No document may be offered twice.
  virtual void Offer(std::span<const Candidate> scored) = 0;
  // How many more documents it must get before it can lower its own threshold.
  virtual size_t missing() const = 0;
  // Returns the hits, by score and then by id, and forgets them.
  virtual std::vector<Candidate> TakeHits() = 0;

  // Takes over the hits of `other`, which has collected other documents of the
  // same snapshot to the same end.
  void Merge(Collector& other);

 private:
  std::atomic<double> threshold_ = kInfinity;
};

// The order of hits.
struct NearerHit {
  bool operator()(const Candidate& a, const Candidate& b) const {
    return snapshot.Nearer(a, b);
  }
  const Snapshot& snapshot;
};

// Keeps the k nearest. Ties go to the smaller id.
class NearestCollector final : public Collector {
 public:
  // `snapshot` must outlive it, and `k` must be at least 1.
  NearestCollector(const Snapshot& snapshot, size_t k,
                   double max_distance = kInfinity);

  void Offer(std::span<const Candidate> scored) override;
  size_t missing() const override;
  std::vector<Candidate> TakeHits() override;

 private:
  const NearerHit nearer_;
  const size_t k_;
  mutable std::mutex mutex_;
  // Guarded by mutex_. Once there are k, a heap with the farthest on top.
  std::vector<Candidate> hits_;
};

// The collector that meets `goal`. `snapshot` must outlive it.
std::unique_ptr<Collector> MakeCollector(const Snapshot& snapshot,
                                         const SearchGoal& goal);

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_COLLECTOR_H_
