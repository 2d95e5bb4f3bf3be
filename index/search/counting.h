#ifndef BARROW_INDEX_SEARCH_COUNTING_H_
#define BARROW_INDEX_SEARCH_COUNTING_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/segment/attributes.h"
#include "index/segment/doc_set.h"
#include "index/segment/snapshot.h"

namespace barrow {

struct ValueCounts {
  struct Group {
    AttributeValue value;  // A string points into the snapshot.
    int64_t records;
  };

  // Largest first, then by value. Records with no scalar are under null.
  std::vector<Group> groups;
  // Those under null whose field has objects, or is an empty array.
  int64_t without_scalar = 0;
};

// The number of records that the documents belong to.
int64_t CountRecords(const Snapshot& snapshot, const DocSet& documents);

// Counts those records by the values of a field. A record counts once for each
// distinct element of an array.
absl::StatusOr<ValueCounts> CountByValue(const Snapshot& snapshot,
                                         const DocSet& documents,
                                         const std::string& field, Job& job);

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_COUNTING_H_
