#ifndef BARROW_INDEX_SCORING_BOUNDS_BOUND_H_
#define BARROW_INDEX_SCORING_BOUNDS_BOUND_H_

#include <algorithm>
#include <cfloat>
#include <limits>
#include <memory>
#include <optional>
#include <span>

#include "absl/status/status.h"
#include "base/job.h"
#include "index/kernels/quantized.h"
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

// In the place of a bound that is kept as a float: the distance is known.
inline constexpr float kSettledBound = std::numeric_limits<float>::infinity();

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

  // Whether ScorePostings() is quicker for these many of the segment's
  // documents.
  virtual bool ReadsPostings(uint32_t /*segment*/,
                             size_t /*candidates*/) const {
    return false;
  }
  // Sets a bound for every document of one block of the segment's postings,
  // deleted or not. It may be looser than Score()'s, and is kSettledBound where
  // that would be the plan's `settled_score`. Requires ReadsPostings().
  virtual void ScorePostings(uint32_t /*segment*/, size_t /*block*/,
                             std::span<float> /*bounds*/,
                             Workspace& /*workspace*/) const {}
};

// The bounds by which certified search rules documents out before it solves
// them, from the cheapest to the tightest.
struct SearchPlan {
  // Meets every candidate.
  std::unique_ptr<Bound> scan;
  // Whether its scores say enough to rank candidates by.
  bool scan_ranks = false;
  // A score of `scan` or `sieve` that is known to be the distance itself.
  std::optional<double> settled_score;
  // If there is one, it meets all that the scan leaves, a block at a time.
  std::unique_ptr<Bound> sieve;
  // If there is one, it meets one candidate at a time, the most promising
  // first.
  std::unique_ptr<Bound> refine;
  // The name of the stage that making the plan is reported as, if any.
  const char* preparation = nullptr;
};

// Blocks of so many documents take a scan, or a sieve, some tens of
// microseconds.
inline constexpr size_t kScanGrain = 1024;
inline constexpr size_t kSieveGrain = 64;
// In a block, terms are asked for so many documents ahead of their use.
inline constexpr size_t kPrefetchDistance = 3;

// A float that is not above `bound`, which is not negative.
inline float FloatBelow(double bound) {
  if (!(bound >= FLT_MIN)) return 0;
  return static_cast<float>(std::min<double>(bound, FLT_MAX) *
                            (1 - FLT_EPSILON));
}

// Whether bounds in multiples of `unit` can be computed in float, with neither
// overflow nor a loss of digits.
inline bool FitsFloats(double unit) { return unit > 0x1p-60 && unit < 0x1p60; }

// Covers the rounding of a few operations in double.
inline constexpr double kDoubleRounding = 1 - 1e-12;

// `distance` as a quantized distance.
inline uint8_t StepsBelow(double distance, double step) {
  const double steps = distance / step * kDoubleRounding;
  return static_cast<uint8_t>(std::min<double>(steps, kMaxQuantized));
}

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BOUNDS_BOUND_H_
