#ifndef BARROW_INDEX_SEGMENT_SEGMENT_INDEXES_H_
#define BARROW_INDEX_SEGMENT_SEGMENT_INDEXES_H_

#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "base/job.h"
#include "base/status.h"
#include "index/segment/doc_set.h"
#include "index/segment/snapshot.h"

namespace barrow {

// What an estimator or a bound derives from each segment, by the segment's
// number. An entry is null if no candidate is in that segment, or the memory
// budget has no room for it; its documents are then scored one by one.
template <typename Index>
using SegmentIndexes = std::vector<std::shared_ptr<const Index>>;

// An index that is a plain array.
template <typename T>
struct ArrayIndex {
  size_t bytes() const { return values.size() * sizeof(T); }

  std::vector<T> values;
};

// How to derive an index from a segment.
template <typename Index>
struct IndexRecipe {
  std::string name;  // Its name in the cache.
  std::function<size_t(const Segment&)> estimate_bytes;
  std::function<absl::StatusOr<Index>(const Segment&)> build;
};

// Takes the indexes of the segments of `documents` from the cache, and builds
// those that it lacks across the pool.
template <typename Index>
absl::StatusOr<SegmentIndexes<Index>> GetSegmentIndexes(
    const Snapshot& snapshot, const DocSet& documents,
    const IndexRecipe<Index>& recipe, Job& job) {
  SegmentIndexes<Index> indexes(snapshot.parts().size());
  const auto get = [&](size_t k, size_t) -> absl::Status {
    const uint32_t number = documents.members()[k].segment;
    const Segment& segment = *snapshot.parts()[number].segment;
    const absl::StatusOr<std::shared_ptr<const Index>> index =
        job.Cached<Index>(segment.cache_owner(), recipe.name,
                          recipe.estimate_bytes(segment),
                          [&] { return recipe.build(segment); });
    if (absl::IsResourceExhausted(index.status())) return absl::OkStatus();
    ASSIGN_OR_RETURN(indexes[number], index);
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(job.ParallelFor(documents.members().size(), 1, get));
  return indexes;
}

}  // namespace barrow

#endif  // BARROW_INDEX_SEGMENT_SEGMENT_INDEXES_H_
