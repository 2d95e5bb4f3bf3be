#include "server/collections/metadata.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "absl/strings/ascii.h"
#include "absl/strings/strip.h"
#include "base/conventions.h"
#include "base/status.h"
#include "base/text.h"
#include "index/search/filter.h"

namespace barrow {
namespace {

// Adds the fields inside `value` to `fields`.
absl::Status CheckValue(const v1::Value& value, int depth, const Limits& limits,
                        int64_t& fields) {
  if (depth > limits.metadata_depth)
    return Invalid(
        "it is nested deeper than the limit of %d (--max-metadata-depth)",
        limits.metadata_depth);
  if (!std::isfinite(value.double_value()))
    return Invalid("it is not a finite number");
  if (value.has_big_int_value()) {
    const absl::string_view digits =
        absl::StripPrefix(value.big_int_value(), "-");
    if (digits.empty() || digits[0] == '0' ||
        !std::ranges::all_of(digits, absl::ascii_isdigit))
      return Invalid("it is not a whole number");
  }
  for (const v1::Value& element : value.list_value().values())
    RETURN_IF_ERROR(CheckValue(element, depth + 1, limits, fields));
  for (const auto& [name, field] : value.object_value().fields()) {
    ++fields;
    RETURN_IF_ERROR(CheckValue(field, depth + 1, limits, fields));
  }
  return absl::OkStatus();
}

void AddValue(const v1::Value& value, AttributeColumns::Field field,
              uint32_t record, AttributeColumns::Builder& columns) {
  const auto& elements = value.list_value().values();
  const Metadata& inner_fields = value.object_value().fields();
  if (value.has_list_value()) columns.MarkArray(record, field);
  // An inner field with no name tells an empty object from null.
  if (value.has_object_value() && inner_fields.empty())
    columns.Add(record, columns.FieldOf(field, ""), std::monostate());
  if (elements.empty() && inner_fields.empty())
    columns.Add(record, field, ScalarOf(value));
  for (const v1::Value& element : elements)
    AddValue(element, field, record, columns);
  for (const auto& [name, inner] : inner_fields)
    AddValue(inner, columns.FieldOf(field, name), record, columns);
}

}  // namespace

AttributeValue ScalarOf(const v1::Value& value) {
  switch (value.kind_case()) {
    case v1::Value::kStringValue:
      return absl::string_view(value.string_value());
    case v1::Value::kIntValue:
      return static_cast<long double>(value.int_value());
    case v1::Value::kDoubleValue:
      return static_cast<long double>(value.double_value());
    case v1::Value::kBigIntValue:
      return std::strtold(value.big_int_value().c_str(), nullptr);
    case v1::Value::kBoolValue:
      return value.bool_value();
    default:
      return std::monostate();
  }
}

absl::Status CheckMetadata(const Metadata& metadata, const Limits& limits) {
  auto fields = static_cast<int64_t>(metadata.size());
  for (const auto& [name, value] : metadata) {
    absl::Status status = CheckValue(value, 1, limits, fields);
    if (std::ranges::count(kRecordFields, absl::string_view(name)) > 0)
      status = Invalid("that name belongs to the record itself");
    if (!status.ok())
      return Within("the metadata field " + Quoted(name), status);
  }
  if (fields > limits.metadata_fields)
    return Invalid(
        "there are %d metadata fields, over the limit of %d "
        "(--max-metadata-fields)",
        fields, limits.metadata_fields);
  return absl::OkStatus();
}

void AddAttributes(const std::string* title, const Metadata& metadata,
                   uint32_t record, AttributeColumns::Builder& columns) {
  constexpr AttributeColumns::Field kRoot = AttributeColumns::kRoot;
  if (title != nullptr)
    columns.Add(record, columns.FieldOf(kRoot, kTitleField),
                absl::string_view(*title));
  for (const auto& [name, value] : metadata)
    AddValue(value, columns.FieldOf(kRoot, name), record, columns);
}

const v1::Value* FindField(const Metadata& metadata, const std::string& name) {
  if (const auto whole = metadata.find(name); whole != metadata.end())
    return &whole->second;
  const size_t dot = name.find('.');
  const auto outer = dot == std::string::npos
                         ? metadata.end()
                         : metadata.find(name.substr(0, dot));
  return outer == metadata.end()
             ? nullptr
             : FindField(outer->second.object_value().fields(),
                         name.substr(dot + 1));
}

void EraseField(const std::string& name, Metadata& metadata) {
  const size_t dot = name.find('.');
  if (metadata.erase(name) > 0 || dot == std::string::npos) return;
  const auto outer = metadata.find(name.substr(0, dot));
  if (outer == metadata.end() || !outer->second.has_object_value()) return;
  EraseField(name.substr(dot + 1),
             *outer->second.mutable_object_value()->mutable_fields());
}

}  // namespace barrow
