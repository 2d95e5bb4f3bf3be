// Scripts read this output, so its spelling is fixed: a space after each comma
// and colon, the shortest digits for a number, integers of any length, and an
// escape for every character that could drive a terminal.

#include "client/formats/json_writer.h"

#include <cmath>
#include <map>
#include <span>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/conventions.h"
#include "base/text.h"
#include "client/formats/json_sections.h"

namespace barrow {
namespace {

// With a point or an exponent, so that it reads back as the same type.
template <typename T>
std::string Real(T number) {
  if (!std::isfinite(number)) return "null";
  const std::string digits = ShortestDigits(number);
  const bool whole = digits.find_first_of(".e") == std::string::npos;
  return whole ? digits + ".0" : digits;
}

std::string JsonOfVectors(const v1::Vectors& vectors) {
  const int dimension = vectors.dimension();
  const int count = dimension > 0 ? vectors.values_size() / dimension : 0;
  std::vector<std::span<const float>> points;
  points.reserve(count);
  for (int k = 0; k < count; ++k)
    points.emplace_back(vectors.values().data() + k * dimension, dimension);
  return JsonArray(points, [](std::span<const float> point) {
    return JsonArray(point, Real<float>);
  });
}

}  // namespace

JsonObject& JsonObject::Raw(absl::string_view name, absl::string_view json) {
  absl::StrAppend(&fields_, fields_.empty() ? "" : ", ", JsonString(name), ": ",
                  json);
  return *this;
}

JsonObject& JsonObject::Text(absl::string_view name, absl::string_view text) {
  return Raw(name, JsonString(text));
}
JsonObject& JsonObject::Integer(absl::string_view name, int64_t number) {
  return Raw(name, absl::StrCat(number));
}
JsonObject& JsonObject::Number(absl::string_view name, double number) {
  return Raw(name, Real(number));
}

JsonObject& JsonObject::Fields(
    const google::protobuf::Map<std::string, v1::Value>& fields) {
  std::map<absl::string_view, const v1::Value*> sorted;
  for (const auto& [name, value] : fields) sorted[name] = &value;
  for (const auto& [name, value] : sorted) Raw(name, JsonOf(*value));
  return *this;
}

std::string JsonArray(const std::vector<std::string>& items) {
  return absl::StrCat("[", absl::StrJoin(items, ", "), "]");
}

std::string JsonInteger(int64_t number) { return absl::StrCat(number); }

std::string JsonNumber(double number) { return Real(number); }

std::string TextsByName(
    const google::protobuf::Map<std::string, std::string>& texts) {
  JsonObject json;
  for (const auto& [name, text] : std::map(texts.begin(), texts.end()))
    json.Text(name, text);
  return json.str();
}

std::string JsonOf(const v1::Value& value) {
  switch (value.kind_case()) {
    case v1::Value::kStringValue:
      return JsonString(value.string_value());
    case v1::Value::kIntValue:
      return absl::StrCat(value.int_value());
    case v1::Value::kBigIntValue:
      return value.big_int_value();
    case v1::Value::kDoubleValue:
      return Real(value.double_value());
    case v1::Value::kBoolValue:
      return value.bool_value() ? "true" : "false";
    case v1::Value::kListValue:
      return JsonArray(
          value.list_value().values(),
          [](const v1::Value& element) { return JsonOf(element); });
    case v1::Value::kObjectValue:
      return JsonObject().Fields(value.object_value().fields()).str();
    default:
      return "null";
  }
}

std::string JsonOf(const v1::Record& record) {
  JsonObject json;
  json.Text("id", record.id());
  if (record.has_title()) json.Text("title", record.title());
  if (record.has_text()) json.Text("text", record.text());
  if (record.has_terms())
    json.Raw("terms", JsonArray(record.terms().values(), JsonString));
  if (record.has_vectors())
    json.Raw("vectors", JsonOfVectors(record.vectors()));
  if (record.has_weights())
    json.Raw("weights", JsonArray(record.weights().values(), [](double weight) {
               return ShortestDigits(weight);
             }));
  if (!record.sections().empty())
    json.Raw(kSectionsField, JsonArray(record.sections(), JsonOfSection));
  return json.Fields(record.metadata()).str();
}

}  // namespace barrow
