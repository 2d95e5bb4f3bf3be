#ifndef BARROW_INDEX_SEARCH_SELECTION_H_
#define BARROW_INDEX_SEARCH_SELECTION_H_

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/search/filter.h"
#include "index/segment/snapshot.h"

namespace barrow {

// Which documents a request is about. By default, all that have a point.
struct Scope {
  const Filter* filter = nullptr;
  std::optional<std::span<const std::string>> ids = std::nullopt;
  std::optional<Candidate> except = std::nullopt;
  bool with_empty = false;
};

// The documents in scope, in order of place.
absl::StatusOr<std::vector<Candidate>> Select(const Snapshot& snapshot,
                                              const Scope& scope, Job& job);

// The `count` nearest by score and then id, in no order.
std::vector<Candidate> Nearest(const Snapshot& snapshot,
                               std::span<const Candidate> candidates,
                               size_t count);

void SortByScore(const Snapshot& snapshot, std::span<Candidate> candidates);

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_SELECTION_H_
