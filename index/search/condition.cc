#include "index/search/condition.h"

#include <algorithm>
#include <span>

#include "absl/strings/match.h"
#include "base/status.h"

namespace barrow {
namespace {

using Literals = std::span<const AttributeValue>;

// Literals sort by type first.
bool HasTypeOf(Literals literals, const AttributeValue& value) {
  return std::ranges::binary_search(
      literals, value.index(), {},
      [](const AttributeValue& literal) { return literal.index(); });
}

std::optional<Instant> InstantOf(const AttributeValue& value) {
  const auto* text = std::get_if<absl::string_view>(&value);
  return text == nullptr ? std::nullopt : ParseInstant(*text);
}

// A value of a type that the list does not have is neither in nor out. A time
// is both a string and an instant, and must be listed as neither.
bool IsUnlisted(const AttributeValue& value, Literals literals) {
  if (std::holds_alternative<Instant>(value)) return false;
  if (std::ranges::binary_search(literals, value)) return false;
  if (std::holds_alternative<Instant>(literals.back())) {
    if (const std::optional<Instant> instant = InstantOf(value))
      return !std::ranges::binary_search(literals, AttributeValue(*instant));
  }
  return HasTypeOf(literals, value);
}

// Whether `test` holds for any item that `any_of` visits. An error ends that.
template <typename AnyOf, typename Test>
absl::StatusOr<bool> AnyPasses(const AnyOf& any_of, const Test& test) {
  absl::StatusOr<bool> passed = false;
  any_of([&](const auto& item) {
    passed = test(item);
    return passed.value_or(true);
  });
  return passed;
}

}  // namespace

absl::StatusOr<bool> Condition::AcceptsCell(const AttributeValue& value) const {
  if (op == Operator::kIn) return std::ranges::binary_search(literals, value);
  if (op == Operator::kNotIn) return IsUnlisted(value, literals);
  const AttributeValue& literal = literals[0];
  if (value.index() != literal.index()) return false;
  switch (op) {
    case Operator::kLess:
      return value < literal;
    case Operator::kLessEqual:
      return value <= literal;
    case Operator::kGreater:
      return value > literal;
    case Operator::kGreaterEqual:
      return value >= literal;
    case Operator::kStartsWith:
      return absl::StartsWith(std::get<absl::string_view>(value),
                              std::get<absl::string_view>(literal));
    default:
      if (!phrase.has_value()) return absl::InternalError("unbound filter");
      return phrase->OccursIn(std::get<absl::string_view>(value));
  }
}

absl::StatusOr<bool> Condition::Accepts(const AttributeValue& value) const {
  ASSIGN_OR_RETURN(const bool accepted, AcceptsCell(value));
  if (accepted || !std::holds_alternative<Instant>(literals.back()))
    return accepted;
  const std::optional<Instant> instant = InstantOf(value);
  return instant.has_value() ? AcceptsCell(*instant) : false;
}

absl::StatusOr<bool> Condition::HoldsFor(const MetadataObject& object) const {
  switch (op) {
    case Operator::kAnd:
    case Operator::kOr:
      for (const Condition& child : children) {
        ASSIGN_OR_RETURN(const bool holds, child.HoldsFor(object));
        if (holds == (op == Operator::kOr)) return holds;
      }
      return op == Operator::kAnd;
    case Operator::kNot: {
      ASSIGN_OR_RETURN(const bool holds, children[0].HoldsFor(object));
      return !holds;
    }
    case Operator::kHasValue:
      return object.HasValue(name);
    case Operator::kAny:
      return AnyPasses([&](const auto& test) { object.AnyObject(name, test); },
                       [&](const MetadataObject& element) {
                         return children[0].HoldsFor(element);
                       });
    default:
      return AnyPasses(
          [&](const auto& test) { object.AnyScalar(name, test); },
          [&](const AttributeValue& value) { return Accepts(value); });
  }
}

bool Condition::NeedsStoredRecords() const {
  return op == Operator::kAny || op == Operator::kContains ||
         std::ranges::any_of(children, &Condition::NeedsStoredRecords);
}

}  // namespace barrow
