#ifndef BARROW_INDEX_SCORING_BOUNDS_BOUND_H_
#define BARROW_INDEX_SCORING_BOUNDS_BOUND_H_

#include <memory>
#include <optional>
#include <span>

#include "absl/status/status.h"
#include "base/job.h"
#include "index/segment/snapshot.h"
#include "index/transport/query.h"
#include "index/transport/workspace.h"

namespace barrow {

// One query against one snapshot. All three must outlive what is made of it.
struct Comparison {
  const Snapshot& snapshot;
  const Query& query;
  Job& job;
};

// A lower bound on the distances from one query, rounding included. It is made
// for some candidates, and may be asked about those only. Thread-safe.
class Bound {
 public:
  virtual ~Bound() = default;

  // Its name among the stages of a search.
  virtual const char* name() const = 0;

  // Sets the score of each of `block`, which lie in one segment, on this
  // thread. It may stop improving a bound that is above `enough`.
  virtual absl::Status Score(std::span<Candidate> block, double enough,
                             Workspace& workspace) const = 0;
};

// The bounds by which certified search rules documents out before it solves
// them, from the cheapest to the tightest.
struct SearchPlan {
  // Meets every candidate.
  std::unique_ptr<Bound> scan;
  // Whether its scores say enough to rank candidates by.
  bool scan_ranks = false;
  // A score of `scan` that is known to be the distance itself.
  std::optional<double> settled_score;
  // If there is one, it meets all that the scan leaves, a block at a time.
  std::unique_ptr<Bound> sieve;
  // Meets one candidate at a time, the most promising first.
  std::unique_ptr<Bound> refine;
  // The name of the stage that making the plan is reported as, if any.
  const char* preparation = nullptr;
};

// Blocks of so many documents take a scan, or a sieve, some tens of
// microseconds.
inline constexpr size_t kScanGrain = 1024;
inline constexpr size_t kSieveGrain = 64;

// Covers the rounding of a few operations in double.
inline constexpr double kDoubleRounding = 1 - 1e-12;

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BOUNDS_BOUND_H_
