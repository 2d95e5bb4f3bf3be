#ifndef BARROW_INDEX_SEARCH_CERTIFIED_H_
#define BARROW_INDEX_SEARCH_CERTIFIED_H_

#include <vector>

#include "absl/status/statusor.h"
#include "index/scoring/estimators/estimator.h"
#include "index/search/result.h"

namespace barrow {

// The nearest of `candidates`, which are in order of place, with exact
// distances. Every other candidate is either solved, or shown by a lower bound
// to lie strictly beyond the last hit. The metric's p must be 1.
absl::StatusOr<SearchResult> CertifiedSearch(QueryContext& context,
                                             std::vector<Candidate> candidates,
                                             const SearchGoal& goal);

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_CERTIFIED_H_
