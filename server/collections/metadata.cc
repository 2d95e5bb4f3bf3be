#include "server/collections/metadata.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/conventions.h"
#include "base/status.h"
#include "base/text.h"
#include "index/segment/attributes.h"

namespace barrow {
namespace {

struct Tally {
  int64_t fields = 0;
  // Each scalar is held in memory with its whole name.
  int64_t flat_bytes = 0;
};

absl::Status CheckValue(const v1::Value& value, size_t name_bytes, int depth,
                        const Limits& limits, Tally& tally) {
  if (depth > limits.metadata_depth)
    return Invalid(
        "it is nested deeper than the limit of %d (--max-metadata-depth)",
        limits.metadata_depth);
  if ((tally.flat_bytes += static_cast<int64_t>(name_bytes)) >
      limits.record_bytes) {
    return Invalid(
        "with its name repeated for each value, it is over the limit of %d "
        "bytes (--max-record-bytes)",
        limits.record_bytes);
  }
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
    RETURN_IF_ERROR(CheckValue(element, name_bytes, depth + 1, limits, tally));
  for (const auto& [name, field] : value.object_value().fields()) {
    ++tally.fields;
    RETURN_IF_ERROR(CheckValue(field, name_bytes + name.size() + 1, depth + 1,
                               limits, tally));
  }
  return absl::OkStatus();
}

void Flatten(const std::string& name, const v1::Value& value,
             std::string& packed) {
  switch (value.kind_case()) {
    case v1::Value::kStringValue:
      return AppendAttribute(name, absl::string_view(value.string_value()),
                             packed);
    case v1::Value::kIntValue:
      return AppendAttribute(name, static_cast<long double>(value.int_value()),
                             packed);
    case v1::Value::kDoubleValue:
      return AppendAttribute(
          name, static_cast<long double>(value.double_value()), packed);
    case v1::Value::kBigIntValue:
      return AppendAttribute(
          name, std::strtold(value.big_int_value().c_str(), nullptr), packed);
    case v1::Value::kBoolValue:
      return AppendAttribute(name, value.bool_value(), packed);
    default:
      for (const v1::Value& element : value.list_value().values())
        Flatten(name, element, packed);
      for (const auto& [inner, field] : value.object_value().fields())
        Flatten(absl::StrCat(name, ".", inner), field, packed);
  }
}

}  // namespace

absl::Status CheckMetadata(const Metadata& metadata, const Limits& limits) {
  Tally tally{static_cast<int64_t>(metadata.size())};
  for (const auto& [name, value] : metadata) {
    absl::Status status = CheckValue(value, name.size(), 1, limits, tally);
    if (std::ranges::count(kRecordFields, absl::string_view(name)) > 0)
      status = Invalid("that name belongs to the record itself");
    if (!status.ok())
      return Within("the metadata field " + Quoted(name), status);
  }
  if (tally.fields > limits.metadata_fields)
    return Invalid(
        "there are %d metadata fields, over the limit of %d "
        "(--max-metadata-fields)",
        tally.fields, limits.metadata_fields);
  return absl::OkStatus();
}

std::string AttributesOf(const Metadata& metadata) {
  std::string packed;
  for (const auto& [name, value] : metadata) Flatten(name, value, packed);
  return packed;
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

}  // namespace barrow
