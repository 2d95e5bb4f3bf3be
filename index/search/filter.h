#ifndef BARROW_INDEX_SEARCH_FILTER_H_
#define BARROW_INDEX_SEARCH_FILTER_H_

#include <cstdint>
#include <deque>
#include <set>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/job.h"
#include "index/segment/attributes.h"
#include "index/segment/bitmap.h"
#include "index/segment/snapshot.h"

namespace barrow {

struct FilterLimits {
  int64_t depth = 64;
  int64_t clauses = 4096;
  int64_t values = 65536;  // In one IN list.
};

// The record's own fields. Its title is an attribute, like its metadata.
inline constexpr absl::string_view kIdField = "id";
inline constexpr absl::string_view kTitleField = "title";

// A condition on a record's id, title and metadata, such as
// `label IN ("a", "b") AND year >= 1993`. Immutable.
class Filter {
 public:
  // A syntax error gives its position, counted in characters from 1.
  static absl::StatusOr<Filter> Parse(absl::string_view text,
                                      const FilterLimits& limits = {});

  Filter(Filter&&) = default;
  Filter& operator=(Filter&&) = default;

  // Removes from `documents`, which are the segment's, those whose records do
  // not match.
  absl::Status Narrow(const Segment& segment, Bitmap& documents,
                      Job& job) const;

  // One for each of its first few fields that no document has.
  std::vector<std::string> Warnings(const Snapshot& snapshot) const;

 private:
  class Parser;
  enum class Operator : uint8_t {
    kAnd,
    kOr,
    kNot,
    kIn,  // Also =.
    kNotEqual,
    kLess,
    kLessEqual,
    kGreater,
    kGreaterEqual
  };
  struct Node {
    absl::Status Narrow(const Segment& segment, Bitmap& records,
                        Job& job) const;
    // The rest is for comparisons.
    Bitmap MatchIds(const Segment& segment, const Bitmap& records) const;
    Bitmap MatchColumn(const Segment& segment, const Bitmap& records) const;
    bool Accepts(const AttributeValue& value) const;

    Operator op = Operator::kAnd;
    std::vector<Node> children = {};
    std::string field = {};
    std::vector<AttributeValue> literals = {};  // Sorted.
  };

  Filter() = default;

  Node root_;
  std::set<std::string> fields_;
  std::deque<std::string> strings_;  // What the literals point to.
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_FILTER_H_
