#ifndef BARROW_INDEX_SEGMENT_DOC_SET_H_
#define BARROW_INDEX_SEGMENT_DOC_SET_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "base/job.h"
#include "index/segment/bitmap.h"
#include "index/segment/snapshot.h"

namespace barrow {

// Some documents of a snapshot, such as the live ones that pass a filter. It is
// a compressed bitmap for each segment, and is read a block at a time, so a
// query never lists all of its candidates. Documents are in order of place, and
// a document's rank is its position in that order. Thread-safe once it is made.
class DocSet {
 public:
  // The set's documents in one segment.
  struct Members {
    uint32_t segment;
    Bitmap documents;
    size_t first_rank;
  };
  // Documents of one segment, in order, and the rank of the first.
  using Visit =
      absl::FunctionRef<absl::Status(std::span<Candidate> block, size_t rank)>;

  DocSet() = default;
  // `documents` may be in any order.
  static DocSet Of(std::span<const Candidate> documents);
  // Segments must be added in ascending order.
  void Add(uint32_t segment, Bitmap documents);

  size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  // Only segments that have a document in the set.
  const std::vector<Members>& members() const { return members_; }
  bool Contains(const Candidate& document) const;

  // Visits all documents across the pool, in blocks of at most `grain`.
  absl::Status ForEachBlock(size_t grain, Job& job, Visit visit) const;
  std::vector<Candidate> List() const;
  // `ranks` must be in ascending order.
  std::vector<Candidate> AtRanks(std::span<const size_t> ranks) const;

  // Whether the documents have at least so many points in all.
  bool HasPoints(const Snapshot& snapshot, size_t points) const;

 private:
  const Members& MembersAt(size_t rank) const;
  // Visits the ranks [begin, end) on this thread.
  absl::Status Read(size_t begin, size_t end, Visit visit) const;

  std::vector<Members> members_;
  size_t size_ = 0;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEGMENT_DOC_SET_H_
