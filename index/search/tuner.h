#ifndef BARROW_INDEX_SEARCH_TUNER_H_
#define BARROW_INDEX_SEARCH_TUNER_H_

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/segment/snapshot.h"

namespace barrow {

struct TuningQuery {
  Measure measure;
  // The document that the query was taken from, which its search leaves out.
  std::optional<Candidate> except;
};

struct TunedCascade {
  std::string cascade;  // "exact" for certified search.
  double recall = 1;    // The mean over the queries.
  double ms = 0;        // The mean time of a search.
};

struct Tuning {
  TunedCascade best;
  // The cascades that none beats in both recall and time, and `best`. The
  // fastest comes first, and certified search last.
  std::vector<TunedCascade> frontier;
};

// Returns up to `count` of the snapshot's documents that have a point, as
// queries. They are drawn by the collection's seed, so the same every time.
std::vector<TuningQuery> SampleQueries(const Snapshot& snapshot, size_t count);

// Finds the fastest W1 cascade whose recall@k should reach `recall` on new
// queries like these, or certified search if none is clearly faster. Requires
// k >= 1. Fails unless `recall` is in (0, 1] and there are queries and
// documents. Calls `progress(done, total)` on this thread; its first error ends
// the work.
absl::StatusOr<Tuning> Tune(
    const Snapshot& snapshot, const std::vector<TuningQuery>& queries, size_t k,
    double recall, Job& job,
    absl::FunctionRef<absl::Status(size_t, size_t)> progress);

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_TUNER_H_
