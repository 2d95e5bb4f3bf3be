#ifndef BARROW_INDEX_SCORING_BOUNDS_BOUNDS_H_
#define BARROW_INDEX_SCORING_BOUNDS_BOUNDS_H_

#include <memory>
#include <span>

#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/scoring/bounds/level_table.h"
#include "index/segment/snapshot.h"
#include "index/transport/query.h"
#include "index/transport/workspace.h"

namespace barrow {

// Three lower bounds on one query's distances, from the cheapest to the
// tightest, under any metric with p = 1. Chooses between the level table, the
// inverted index, signatures and plain costs. After Prepare(), thread-safe.
class Bounds {
 public:
  Bounds(const Snapshot& snapshot, const Query& query, Job& job)
      : snapshot_(snapshot), query_(query), job_(job) {}

  // Builds the table, if there is none yet and so many candidates repay it.
  absl::Status Prepare(std::span<const Candidate> candidates);
  bool has_table() const { return table_ != nullptr; }

  // Sets every score to the first bound.
  absl::Status Scan(std::span<Candidate> candidates);
  // Whether those scores say enough to rank candidates by.
  bool scan_ranks() const {
    return indexed_ ||
           (query_.metric().balanced() && (has_table() || snapshot_.free()));
  }
  // Whether the score that Scan() gave is known to be the distance itself.
  bool Settled(const Candidate& candidate) const;

  // Whether Columns() is much cheaper than Sinkhorn().
  bool has_rows() const { return has_table() && table_->has_rows(); }
  absl::StatusOr<double> Columns(const Bag& document,
                                 Workspace& workspace) const;
  // Sets each score to what Columns() gives for its document, across the pool.
  absl::Status Columns(std::span<Candidate> candidates) const;

  // May stop at any bound above `enough`.
  absl::StatusOr<double> Sinkhorn(const Bag& document, double enough,
                                  Workspace& workspace) const;

 private:
  absl::Status ScanRun(std::span<Candidate> run,
                       std::span<const float> signature) const;

  const Snapshot& snapshot_;
  const Query& query_;
  Job& job_;
  std::unique_ptr<LevelTable> table_;
  bool indexed_ = false;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BOUNDS_BOUNDS_H_
