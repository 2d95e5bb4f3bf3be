#ifndef BARROW_INDEX_SEARCH_FILTER_H_
#define BARROW_INDEX_SEARCH_FILTER_H_

#include <cstddef>
#include <cstdint>
#include <deque>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "index/segment/attributes.h"

namespace barrow {

struct FilterLimits {
  int64_t depth = 64;
  int64_t clauses = 4096;
  int64_t values = 65536;  // In one IN list.
};

// A condition on metadata, such as `label IN ("a", "b") AND year >= 1993`.
// Immutable.
class Filter {
 public:
  // A syntax error gives its position, counted in characters from 1.
  static absl::StatusOr<Filter> Parse(absl::string_view text,
                                      const FilterLimits& limits = {});

  Filter(Filter&&) = default;
  Filter& operator=(Filter&&) = default;

  // Tests documents on one thread. The filter must outlive it.
  class Matcher {
   public:
    explicit Matcher(const Filter& filter)
        : filter_(filter), values_(filter.fields_.size()) {}
    bool Matches(absl::string_view attributes);

   private:
    const Filter& filter_;
    std::vector<std::vector<AttributeValue>> values_;  // By field.
  };

 private:
  class Parser;
  enum class Operator : uint8_t {
    kAnd,
    kOr,
    kNot,
    kIn,
    kNotEqual,
    kLess,
    kLessEqual,
    kGreater,
    kGreaterEqual
  };
  struct Node {
    bool Accepts(const AttributeValue& value) const;
    bool Holds(const std::vector<std::vector<AttributeValue>>& values) const;

    Operator op = Operator::kAnd;
    std::vector<Node> children = {};
    size_t field = 0;
    std::vector<AttributeValue> literals = {};  // Sorted.
  };

  Filter() = default;

  Node root_;
  absl::flat_hash_map<std::string, size_t> fields_;
  std::deque<std::string> strings_;  // What the literals point to.
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_FILTER_H_
