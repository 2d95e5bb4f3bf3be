#ifndef BARROW_INDEX_SCORING_BOUNDS_ISOLATION_BOUND_H_
#define BARROW_INDEX_SCORING_BOUNDS_ISOLATION_BOUND_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/segment/snapshot.h"
#include "index/segment/sparse_index.h"

namespace barrow {

// A lower bound on W1 between any two of a list of documents. It is weak, but
// enough to rule most pairs out as duplicates without a table for each
// document. isolation_bound.cc explains it. Immutable, and so thread-safe.
class IsolationBound {
 public:
  // Returns null if the generation has no grid, or if the documents are too few
  // to repay the work. `snapshot` and `documents` must outlive the bound.
  static absl::StatusOr<std::unique_ptr<IsolationBound>> Build(
      const Snapshot& snapshot, const std::vector<Candidate>& documents,
      Job& job);

  // Returns, in order, the documents after documents[d] that the bound cannot
  // show to be farther from it than `max_distance`.
  std::vector<Candidate> Survivors(uint32_t d, double max_distance) const;

 private:
  IsolationBound(const Snapshot& snapshot,
                 const std::vector<Candidate>& documents,
                 std::vector<uint8_t> nearest);

  // Sets `vector` to mass times `nearest_`, for each term of documents[d].
  void Embed(uint32_t d, SparseVector& vector) const;

  const Snapshot& snapshot_;
  const std::vector<Candidate>& documents_;
  // For each term, the quantized distance to the nearest other term.
  const std::vector<uint8_t> nearest_;
  std::optional<SparseIndex> index_;  // Set by Build().
};

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BOUNDS_ISOLATION_BOUND_H_
