#ifndef BARROW_INDEX_SEARCH_CERTIFIED_H_
#define BARROW_INDEX_SEARCH_CERTIFIED_H_

#include <vector>

#include "absl/status/statusor.h"
#include "index/scoring/query_context.h"
#include "index/search/collector.h"
#include "index/search/result.h"
#include "index/segment/doc_set.h"

namespace barrow {

// Offers `collector` the exact distance of every candidate that it might keep.
// Each of the others is shown by a lower bound to lie strictly beyond the
// collector's threshold. The metric's p must be 1.
absl::StatusOr<std::vector<StageReport>> CertifiedSearch(
    QueryContext& context, const DocSet& candidates, Collector& collector);

// The same, for the nearest k.
absl::StatusOr<SearchResult> CertifiedSearch(QueryContext& context,
                                             const DocSet& candidates,
                                             const SearchGoal& goal);

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_CERTIFIED_H_
