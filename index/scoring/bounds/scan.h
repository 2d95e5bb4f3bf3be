#ifndef BARROW_INDEX_SCORING_BOUNDS_SCAN_H_
#define BARROW_INDEX_SCORING_BOUNDS_SCAN_H_

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/scoring/bounds/bound.h"
#include "index/segment/doc_set.h"

namespace barrow {

// The first bound of every candidate, from which a search takes candidates as
// it needs them, each at most once. It keeps one float for each, by rank. Not
// thread-safe.
class Scan {
 public:
  // `plan` and `candidates` must outlive the result.
  static absl::StatusOr<Scan> Run(const SearchPlan& plan,
                                  const DocSet& candidates,
                                  const Comparison& comparison);

  // These return candidates in order of place, with their bounds as scores.
  // Both pass over those whose bound is above `threshold`, or is settled.
  std::vector<Candidate> TakeLowest(size_t count, double threshold);
  std::vector<Candidate> TakeRest(double threshold);

  // Visits the candidates whose bound is their distance, a block at a time.
  absl::Status VisitSettled(
      absl::FunctionRef<void(std::span<const Candidate>)> visit,
      Job& job) const;

 private:
  // Later queries reuse its memory.
  struct Storage {
    static constexpr size_t kMostIdle = 8;
    static constexpr size_t kMostIdleBytes = size_t{16} << 20;
    bool Recycle() const { return bounds.bytes() <= kMostIdleBytes; }

    Buffer<float> bounds;
  };

  Scan(const SearchPlan& plan, const DocSet& candidates);

  // Calls `visit` with each rank whose bound is at most `limit`, which `visit`
  // may lower.
  void ForEachWithin(const float& limit,
                     absl::FunctionRef<void(size_t)> visit) const;
  // `ranks` must be in ascending order.
  std::vector<Candidate> Take(std::span<const size_t> ranks);

  const SearchPlan& plan_;
  const DocSet& candidates_;
  std::unique_ptr<Borrowed<Storage>> storage_;
  std::span<float> bounds_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BOUNDS_SCAN_H_
