#ifndef BARROW_SERVER_CLUSTER_SHARE_VIEW_H_
#define BARROW_SERVER_CLUSTER_SHARE_VIEW_H_

#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "base/stopwatch.h"
#include "server/cluster/placement.h"
#include "server/cluster/wire.pb.h"
#include "server/collections/state.h"

// States with fewer or more records than a node's own. All of one machine's
// code works on them unchanged.

namespace barrow::cluster {

// Hides the documents of other buckets, by marking them deleted. It remembers
// its work for each segment, since the same buckets are asked for again and
// again. Thread-safe.
class BucketMasks {
 public:
  Snapshot Restrict(const Snapshot& snapshot, const Buckets& buckets);
  Snapshot::Part Restrict(const Snapshot::Part& part, const Buckets& buckets);
  // Drops what has not been used of late.
  void Forget();

 private:
  struct Mask {
    std::weak_ptr<const Segment> segment;
    std::shared_ptr<const Bitmap> hidden;
    // The last result, without its segment, and the deletions that it includes.
    std::optional<Snapshot::Part> part;
    std::shared_ptr<const Bitmap> deleted;
    Clock::time_point used;
  };

  std::mutex mutex_;
  std::map<std::pair<const Segment*, std::string>, Mask> masks_;  // Guarded.
};

// The snapshot's generation and terms, with no documents.
Snapshot WithoutDocuments(Snapshot snapshot);

// `state`, with these records too. Each has its record and its stored bag.
absl::StatusOr<State> WithBorrowed(
    State state, std::span<const wire::Document* const> documents);

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_SHARE_VIEW_H_
