#include "index/search/filter.h"

#include <algorithm>

namespace barrow {

bool Filter::Node::Accepts(const AttributeValue& value) const {
  if (op == Operator::kIn) return std::ranges::binary_search(literals, value);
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
    default:
      return value != literal;
  }
}

bool Filter::Node::Holds(
    const std::vector<std::vector<AttributeValue>>& values) const {
  const auto holds = [&](const Node& child) { return child.Holds(values); };
  switch (op) {
    case Operator::kAnd:
      return std::ranges::all_of(children, holds);
    case Operator::kOr:
      return std::ranges::any_of(children, holds);
    case Operator::kNot:
      return !holds(children[0]);
    default:
      return std::ranges::any_of(
          values[field],
          [&](const AttributeValue& value) { return Accepts(value); });
  }
}

bool Filter::Matcher::Matches(absl::string_view attributes) {
  for (auto& values : values_) values.clear();
  ForEachAttribute(attributes,
                   [&](absl::string_view name, const AttributeValue& value) {
                     if (const auto field = filter_.fields_.find(name);
                         field != filter_.fields_.end())
                       values_[field->second].push_back(value);
                   });
  return filter_.root_.Holds(values_);
}

}  // namespace barrow
