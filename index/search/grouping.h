#ifndef BARROW_INDEX_SEARCH_GROUPING_H_
#define BARROW_INDEX_SEARCH_GROUPING_H_

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "index/segment/attributes.h"
#include "index/segment/doc_set.h"
#include "index/segment/snapshot.h"

namespace barrow {

// Sorts the documents of a snapshot into groups, by the value of a field or by
// their id. Immutable.
class Grouping {
 public:
  // `snapshot` must outlive it.
  Grouping(const Snapshot& snapshot, std::string field);

  // Fails if the field is an array, or lies in one, in any of `documents`.
  absl::Status CheckNoArray(const DocSet& documents) const;
  // Set if no document has a value in the field.
  std::optional<std::string> Warning() const;

  // Equal for the documents of one group, and null for those that lack the
  // field. It lasts as long as the snapshot.
  AttributeValue KeyOf(const Candidate& document) const;

 private:
  const Snapshot& snapshot_;
  const std::string field_;
  const bool by_id_;
  // The field's cells, by segment.
  std::vector<std::span<const AttributeColumns::Cell>> columns_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_GROUPING_H_
