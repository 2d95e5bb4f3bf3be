#ifndef BARROW_INDEX_SEARCH_SELECTION_H_
#define BARROW_INDEX_SEARCH_SELECTION_H_

#include <optional>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/search/filter.h"
#include "index/segment/doc_set.h"
#include "index/segment/snapshot.h"

namespace barrow {

// Which documents a request is about. By default, all that have a point.
struct Scope {
  const Filter* filter = nullptr;
  std::optional<std::span<const std::string>> ids = std::nullopt;
  // A document whose whole record is left out.
  std::optional<Candidate> except = std::nullopt;
  // Whether to take in documents that have a dense vector but no point.
  bool with_dense = false;
  // Whether to take in all documents that have no point.
  bool with_empty = false;
};

absl::StatusOr<DocSet> Select(const Snapshot& snapshot, const Scope& scope,
                              Job& job);

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_SELECTION_H_
