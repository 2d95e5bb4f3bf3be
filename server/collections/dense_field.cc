#include "server/collections/dense_field.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/text.h"

namespace barrow {
namespace {

absl::Status NotAnArrayOfNumbers() {
  return Invalid("it must be an array of numbers, such as [0.1, -0.4]");
}

absl::Status NotACoordinate(size_t position) {
  return Invalid("position %d is not a finite number", position);
}

absl::Status CheckCoordinateCount(int64_t count, const Limits& limits) {
  if (count <= limits.dimension) return absl::OkStatus();
  return Invalid("it has %d numbers, over the limit of %d (--max-dimension)",
                 count, limits.dimension);
}

std::optional<double> CoordinateOf(const v1::Value& value) {
  if (value.has_double_value()) return value.double_value();
  if (value.has_int_value()) return static_cast<double>(value.int_value());
  double number = 0;
  if (absl::SimpleAtod(value.big_int_value(), &number)) return number;
  return std::nullopt;
}

absl::StatusOr<std::vector<double>> CoordinatesOfList(const v1::ValueList& list,
                                                      const Limits& limits) {
  RETURN_IF_ERROR(CheckCoordinateCount(list.values_size(), limits));
  std::vector<double> coordinates;
  coordinates.reserve(list.values_size());
  for (const v1::Value& value : list.values()) {
    const std::optional<double> number = CoordinateOf(value);
    if (!number.has_value()) return NotACoordinate(coordinates.size());
    coordinates.push_back(*number);
  }
  return coordinates;
}

// Only commas divide the numbers. NumPy prints an array with spaces, but then
// also rounds it and may leave out its middle.
absl::StatusOr<std::vector<double>> CoordinatesOfText(absl::string_view text,
                                                      const Limits& limits) {
  text = absl::StripAsciiWhitespace(text);
  if (!absl::ConsumePrefix(&text, "[") || !absl::ConsumeSuffix(&text, "]"))
    return NotAnArrayOfNumbers();
  RETURN_IF_ERROR(
      CheckCoordinateCount(std::ranges::count(text, ',') + 1, limits));
  std::vector<double> coordinates;
  for (const absl::string_view digits : absl::StrSplit(text, ',')) {
    if (!absl::SimpleAtod(digits, &coordinates.emplace_back()))
      return NotAnArrayOfNumbers();
  }
  return coordinates;
}

absl::StatusOr<std::vector<float>> UnitVectorOf(const v1::Value& value,
                                                const Limits& limits) {
  ASSIGN_OR_RETURN(const std::vector<double> coordinates,
                   value.has_list_value()
                       ? CoordinatesOfList(value.list_value(), limits)
                       : CoordinatesOfText(value.string_value(), limits));
  if (coordinates.empty()) return Invalid("it is an empty array");
  double largest = 0;
  for (size_t k = 0; k < coordinates.size(); ++k) {
    if (!std::isfinite(coordinates[k])) return NotACoordinate(k);
    largest = std::max(largest, std::abs(coordinates[k]));
  }
  if (largest == 0) return Invalid("it is all zeros, and so has no direction");
  // Dividing by the largest first keeps the squares within range.
  double squares = 0;
  for (const double x : coordinates) squares += (x / largest) * (x / largest);
  const double length = std::sqrt(squares);
  std::vector<float> unit;
  unit.reserve(coordinates.size());
  for (const double x : coordinates)
    unit.push_back(static_cast<float>(x / largest / length));
  return unit;
}

// The dense field's name may be misspelt.
std::string HintAtOtherVectors(const Metadata& metadata, const Limits& limits) {
  std::optional<std::string> first;
  for (const auto& [name, value] : metadata) {
    if ((!first.has_value() || name < *first) &&
        UnitVectorOf(value, limits).ok())
      first = name;
  }
  return first.has_value() ? "; it has one in " + Quoted(*first) : "";
}

}  // namespace

absl::StatusOr<std::vector<float>> ReadDenseField(const Metadata& metadata,
                                                  const std::string& name,
                                                  const Limits& limits) {
  const v1::Value* value = FindField(metadata, name);
  if (value == nullptr || value->kind_case() == v1::Value::KIND_NOT_SET)
    return std::vector<float>();
  absl::StatusOr<std::vector<float>> vector = UnitVectorOf(*value, limits);
  if (vector.ok()) return vector;
  return Within("the dense field " + Quoted(name), vector.status());
}

absl::StatusOr<std::vector<float>> RequireDenseField(const Metadata& metadata,
                                                     const std::string& name,
                                                     const Limits& limits) {
  ASSIGN_OR_RETURN(std::vector<float> vector,
                   ReadDenseField(metadata, name, limits));
  if (!vector.empty()) return vector;
  return Invalid(
      "it has no vector in the field %s, which the collection's --dense-field "
      "names%s",
      Quoted(name), HintAtOtherVectors(metadata, limits));
}

absl::Status CheckDenseDimension(size_t given, int dimension) {
  if (given == 0 || dimension == 0 || given == static_cast<size_t>(dimension))
    return absl::OkStatus();
  return Invalid(
      "the dense vector has %d dimensions; send %d, the dimension of the "
      "collection's dense vectors",
      given, dimension);
}

}  // namespace barrow
