#ifndef BARROW_INDEX_SEARCH_CASCADE_H_
#define BARROW_INDEX_SEARCH_CASCADE_H_

#include <cstddef>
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

  absl::Status CheckServes(const Metric& metric, bool has_terms) const;

  // It must serve the query. The last stage keeps k.
  absl::StatusOr<SearchResult> Run(QueryContext& context, DocSet candidates,
                                   const SearchGoal& goal) const;

  const NamedEstimator& first() const { return stages_.front().estimator; }
  const NamedEstimator& last() const { return stages_.back().estimator; }

 private:
  struct Stage {
    NamedEstimator estimator;
    size_t keep = 0;
  };
  std::vector<Stage> stages_;
};

// The nearest `candidates` by the estimator's scores, in order.
absl::StatusOr<std::vector<Candidate>> NearestBy(const Estimator& estimator,
                                                 QueryContext& context,
                                                 const DocSet& candidates,
                                                 const SearchGoal& goal);

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_CASCADE_H_
