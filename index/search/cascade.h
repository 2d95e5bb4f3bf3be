#ifndef BARROW_INDEX_SEARCH_CASCADE_H_
#define BARROW_INDEX_SEARCH_CASCADE_H_

#include <cstddef>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "index/scoring/estimators/registry.h"
#include "index/search/result.h"

namespace barrow {

// Estimators in a row, each of which passes its nearest few to the next.
// Immutable.
class Cascade {
 public:
  // Parses `ESTIMATOR[:KEEP],...`. A stage without a KEEP keeps k.
  static absl::StatusOr<Cascade> Parse(absl::string_view text);

  // The cascade of `fast` mode where none has been tuned.
  static std::string Default(const Snapshot& snapshot, const Metric& metric,
                             size_t k);

  absl::Status CheckServes(const Metric& metric, bool free) const;

  // It must serve the query. `candidates` are in order of place. The last stage
  // keeps k.
  absl::StatusOr<SearchResult> Run(QueryContext& context,
                                   std::vector<Candidate> candidates,
                                   const SearchGoal& goal) const;

  const NamedEstimator& last() const { return stages_.back().estimator; }

 private:
  struct Stage {
    NamedEstimator estimator;
    size_t keep = 0;
  };
  std::vector<Stage> stages_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_CASCADE_H_
