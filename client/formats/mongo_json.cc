#include "client/formats/mongo_json.h"

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/time/time.h"

namespace barrow {
namespace {

constexpr absl::string_view kWrappersOfText[] = {
    "$oid",       "$uuid",       "$date",         "$binary",       "$symbol",
    "$numberInt", "$numberLong", "$numberDouble", "$numberDecimal"};

// A date may be given in milliseconds since 1970.
std::optional<std::string> DateText(const v1::Value& value) {
  int64_t milliseconds = value.int_value();
  if (!value.has_int_value() &&
      !absl::SimpleAtoi(MongoText(value).value_or(""), &milliseconds))
    return std::nullopt;
  return absl::FormatTime("%E4Y-%m-%dT%H:%M:%E*SZ",
                          absl::FromUnixMillis(milliseconds),
                          absl::UTCTimeZone());
}

std::optional<std::string> Base64Text(const v1::Value& value) {
  const auto& fields = value.object_value().fields();
  const auto base64 = fields.find("base64");
  if (base64 == fields.end() || !base64->second.has_string_value())
    return std::nullopt;
  return base64->second.string_value();
}

// NaN and the infinities become null, as they do in plain JSON.
void SetNumber(absl::string_view wrapper, const std::string& text,
               v1::Value& value) {
  const bool whole = wrapper == "$numberInt" || wrapper == "$numberLong";
  int64_t integer = 0;
  double real = 0;
  if (whole && absl::SimpleAtoi(text, &integer)) {
    value.set_int_value(integer);
  } else if (whole || !absl::SimpleAtod(text, &real)) {
    value.set_string_value(text);
  } else if (std::isfinite(real)) {
    value.set_double_value(real);
  } else {
    value.Clear();
  }
}

}  // namespace

std::optional<std::string> MongoText(const v1::Value& value) {
  const auto& fields = value.object_value().fields();
  if (fields.size() != 1) return std::nullopt;
  const absl::string_view wrapper = fields.begin()->first;
  const v1::Value& wrapped = fields.begin()->second;
  if (std::ranges::count(kWrappersOfText, wrapper) == 0) return std::nullopt;
  if (wrapped.has_string_value()) return wrapped.string_value();
  if (wrapper == "$date") return DateText(wrapped);
  if (wrapper == "$binary") return Base64Text(wrapped);
  if (wrapped.has_int_value()) return absl::StrCat(wrapped.int_value());
  return std::nullopt;
}

void UnwrapMongoValues(v1::Value& value) {
  if (const std::optional<std::string> text = MongoText(value)) {
    const std::string wrapper = value.object_value().fields().begin()->first;
    if (absl::StartsWith(wrapper, "$number")) {
      SetNumber(wrapper, *text, value);
    } else {
      value.set_string_value(*text);
    }
  } else if (value.has_list_value()) {
    for (v1::Value& element : *value.mutable_list_value()->mutable_values())
      UnwrapMongoValues(element);
  } else if (value.has_object_value()) {
    for (auto& field : *value.mutable_object_value()->mutable_fields())
      UnwrapMongoValues(field.second);
  }
}

}  // namespace barrow
