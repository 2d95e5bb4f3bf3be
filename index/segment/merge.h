#ifndef BARROW_INDEX_SEGMENT_MERGE_H_
#define BARROW_INDEX_SEGMENT_MERGE_H_

#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/segment/segment_builder.h"
#include "index/segment/snapshot.h"

// Each write adds a segment, so segments are merged by tiers, as in a
// log-structured tree: four within a factor of four in size become one. Each
// document is thus copied a logarithmic number of times. A segment that is more
// than half deleted is rewritten alone.

namespace barrow {

// The parts to merge next, the cheapest merge first; none if there is nothing
// to do. Passes over a merge that needs more than `memory_bytes`.
std::vector<Snapshot::Part> ChooseMerge(const Snapshot& snapshot,
                                        size_t memory_bytes);

// A scan through postings reads whole blocks, and so also pays for the unwanted
// documents that lie among those that it wants. A *separation* is a merge that
// puts the wanted ones first.
struct Separation {
  std::vector<Snapshot::Part> sources;  // To replace; none if all is well.
  std::vector<Snapshot::Part> pieces;   // To merge: the same documents.
};

// Returns a part with its unwanted documents marked as deleted.
using WantedOf = absl::FunctionRef<Snapshot::Part(const Snapshot::Part&)>;

// Chooses a few large segments in which the two kinds are interleaved. After a
// separation, they are in none of the new ones.
Separation ChooseSeparation(const Snapshot& snapshot, WantedOf wanted_of,
                            size_t memory_bytes);

// Copies the live documents of `sources`, which are parts of `snapshot`, for
// Snapshot::Replace(). Its memory comes from the job's budget.
absl::StatusOr<Segments> Merge(const Snapshot& snapshot,
                               std::span<const Snapshot::Part> sources,
                               Job& job);

// Whether the segment is too large to be merged with others.
bool IsFull(const Segment& segment);

}  // namespace barrow

#endif  // BARROW_INDEX_SEGMENT_MERGE_H_
