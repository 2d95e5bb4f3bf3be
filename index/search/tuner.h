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
  std::optional<Candidate> except;  // The document that it was taken from.
};

struct TunedCascade {
  std::string cascade;  // "exact" for certified search.
  double recall = 1;
  double ms = 0;
};

struct Tuning {
  TunedCascade best;
  // Cascades that nothing beats in both recall and time, fastest first.
  std::vector<TunedCascade> frontier;
};

// Up to `count` of the snapshot's documents, the same ones every time.
std::vector<TuningQuery> SampleQueries(const Snapshot& snapshot, size_t count);

// Finds the fastest W1 cascade whose recall@k should reach `recall` on new
// queries like these. Calls `progress(done, total)` on this thread.
absl::StatusOr<Tuning> Tune(
    const Snapshot& snapshot, const std::vector<TuningQuery>& queries, size_t k,
    double recall, Job& job,
    absl::FunctionRef<absl::Status(size_t, size_t)> progress);

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_TUNER_H_
