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

// Mass that two documents do not share must move at least to the nearest other
// term. Summed over either side, that is a lower bound which an inverted index
// gives for all pairs, without a table for each document.
class IsolationBound {
 public:
  // Null if it would not pay. The first two arguments must outlive the bound.
  static absl::StatusOr<std::unique_ptr<IsolationBound>> Build(
      const Snapshot& snapshot, const std::vector<Candidate>& documents,
      Job& job);

  // The documents after the d-th that may be within `max_distance` of it.
  std::vector<Candidate> Survivors(uint32_t d, double max_distance) const;

 private:
  IsolationBound(const Snapshot& snapshot,
                 const std::vector<Candidate>& documents,
                 std::vector<uint8_t> nearest);
  void Embed(uint32_t d, SparseVector& vector) const;

  const Snapshot& snapshot_;
  const std::vector<Candidate>& documents_;
  // For each term, the level to the nearest other.
  const std::vector<uint8_t> nearest_;
  std::optional<SparseIndex> index_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BOUNDS_ISOLATION_BOUND_H_
