#ifndef BARROW_INDEX_SEARCH_CONDITION_H_
#define BARROW_INDEX_SEARCH_CONDITION_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "index/encode/phrase.h"
#include "index/search/stored_records.h"
#include "index/segment/attributes.h"

namespace barrow {

// The record's own fields. Its title is an attribute, like its metadata.
inline constexpr absl::string_view kIdField = "id";
inline constexpr absl::string_view kTitleField = "title";
inline constexpr absl::string_view kTextField = "text";

// A node of a filter's tree.
struct Condition {
  enum class Operator : uint8_t {
    kAnd,
    kOr,
    kNot,
    kAny,  // One object of the field meets the child.
    kHasValue,
    // The rest are comparisons, which test each scalar of the field.
    kIn,     // Also =.
    kNotIn,  // Also !=.
    kLess,
    kLessEqual,
    kGreater,
    kGreaterEqual,
    kStartsWith,
    kContains,
  };

  // For a comparison: whether this scalar, as a record has it, passes.
  absl::StatusOr<bool> Accepts(const AttributeValue& value) const;
  // The same for a cell of a column. There a time has a second cell, with its
  // instant, which spares parsing it.
  absl::StatusOr<bool> AcceptsCell(const AttributeValue& value) const;
  // For a condition inside a kAny: whether one object of the field meets it.
  absl::StatusOr<bool> HoldsFor(const MetadataObject& object) const;

  // Whether segments alone cannot decide it.
  bool NeedsStoredRecords() const;

  Operator op = Operator::kAnd;
  std::vector<Condition> children = {};
  // The field's name as it was written, and with those of any kAny around it.
  std::string name = {};
  std::string field = {};
  std::vector<AttributeValue> literals = {};  // Sorted.
  // For kContains, once its filter is bound.
  std::optional<Phrase> phrase = std::nullopt;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_CONDITION_H_
