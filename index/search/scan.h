#ifndef BARROW_INDEX_SEARCH_SCAN_H_
#define BARROW_INDEX_SEARCH_SCAN_H_

#include <cstddef>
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
                                  const DocSet& candidates, Job& job);

  // These return candidates in order of place, with their bounds as scores.
  // Both pass over those whose bound is above `threshold`, or is settled.
  std::vector<Candidate> TakeLowest(size_t count, double threshold);
  std::vector<Candidate> TakeRest(double threshold);

  // Visits the candidates whose bound is their distance, a block at a time.
  absl::Status VisitSettled(
      absl::FunctionRef<void(std::span<const Candidate>)> visit,
      Job& job) const;

 private:
  Scan(const SearchPlan& plan, const DocSet& candidates)
      : plan_(plan), candidates_(candidates), bounds_(candidates.size()) {}

  // `ranks` must be in ascending order.
  std::vector<Candidate> Take(std::span<const size_t> ranks);

  const SearchPlan& plan_;
  const DocSet& candidates_;
  std::vector<float> bounds_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_SCAN_H_
