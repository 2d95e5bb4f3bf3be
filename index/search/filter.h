#ifndef BARROW_INDEX_SEARCH_FILTER_H_
#define BARROW_INDEX_SEARCH_FILTER_H_

#include <cstdint>
#include <deque>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/job.h"
#include "index/search/condition.h"
#include "index/search/stored_records.h"
#include "index/segment/bitmap.h"
#include "index/segment/snapshot.h"

namespace barrow {

struct FilterLimits {
  int64_t depth = 64;
  int64_t clauses = 4096;
  int64_t values = 65536;  // In one IN list.
};

// A condition on a record, such as `label IN ("a", "b") AND year >= 1993`. The
// const methods are thread-safe.
class Filter {
 public:
  // A syntax error gives its position, counted in characters from 1.
  static absl::StatusOr<Filter> Parse(absl::string_view text,
                                      const FilterLimits& limits = {});

  Filter(Filter&&) = default;
  Filter& operator=(Filter&&) = default;

  // Ties the filter to the records of one snapshot. One with CONTAINS or ANY
  // needs that before Narrow(). Fails if a phrase has no term.
  absl::Status Bind(std::unique_ptr<const StoredRecords> stored);

  // Removes from `documents`, which are the segment's, those whose records do
  // not match.
  absl::Status Narrow(const Segment& segment, Bitmap& documents,
                      Job& job) const;

  // As it was parsed.
  const std::string& text() const { return text_; }

  // The full names of the fields that it tests.
  const std::set<std::string>& fields() const { return fields_; }
  // One for each of its first few fields that no document has.
  std::vector<std::string> Warnings(const Snapshot& snapshot) const;

 private:
  class Parser;

  Filter() = default;

  std::string text_;
  Condition root_;
  std::set<std::string> fields_;
  std::deque<std::string> strings_;  // What the literals point to.
  std::unique_ptr<const StoredRecords> stored_;
};

// Whether it is the id or the text, or some record has it as an attribute. With
// no records, any field may yet come.
bool IsKnownField(const Snapshot& snapshot, const std::string& field);

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_FILTER_H_
