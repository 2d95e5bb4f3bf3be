#include "client/formats/json_values.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <optional>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/charconv.h"
#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/mongo_json.h"

namespace barrow::json_values {
namespace {

// As deep as Protobuf will parse, and the highest that a server's limit goes.
constexpr int kMostDepth = 32;
// The largest double that still rounds to a finite float.
constexpr double kLargestFloat = FLT_MAX + 0x1.fp102;

bool IsInteger(absl::string_view token) {
  const absl::string_view digits = absl::StripPrefix(token, "-");
  if (digits.empty() || !std::ranges::all_of(digits, absl::ascii_isdigit))
    return false;
  return digits[0] != '0' || digits.size() == 1;
}

// Also reads NaN and Infinity, so that the server can say which weight or
// coordinate is at fault.
std::optional<double> NumberOf(absl::string_view token) {
  double number = 0;
  const auto [end, error] =
      absl::from_chars(token.begin(), token.end(), number);
  if (end != token.end() || token.empty()) return std::nullopt;
  if (error == std::errc::result_out_of_range && std::abs(number) > 1)
    return std::copysign(HUGE_VAL, number);
  return number;
}

absl::Status ReadScalar(absl::string_view token, v1::Value& out) {
  if (IsNull(token)) return absl::OkStatus();
  if (token == "true" || token == "false") {
    out.set_bool_value(token == "true");
  } else if (!IsInteger(token)) {
    const std::optional<double> number = NumberOf(token);
    if (!number.has_value() ||
        token.find_first_of(".eE") == absl::string_view::npos)
      return Invalid("%s is not a JSON value", Quoted(token));
    out.set_double_value(*number);
  } else if (int64_t whole = 0; absl::SimpleAtoi(token, &whole)) {
    out.set_int_value(whole);
  } else {
    out.set_big_int_value(std::string(token));
  }
  return absl::OkStatus();
}

// A number beyond `largest` becomes infinite.
template <typename Numbers>
absl::Status ReadNumbers(json::value& list, double largest, Numbers& numbers) {
  return ForEach(list, [&](json::value value) {
    std::optional<double> number = NumberOf(Token(value));
    if (!number.has_value()) return Invalid("it must be a number");
    if (std::abs(*number) > largest) number = std::copysign(HUGE_VAL, *number);
    numbers.Add(static_cast<typename Numbers::value_type>(*number));
    return absl::OkStatus();
  });
}

}  // namespace

absl::string_view Token(json::value& value) {
  const std::string_view token = value.raw_json_token();
  return absl::StripTrailingAsciiWhitespace({token.data(), token.size()});
}

bool Is(json::value& value, json::json_type type) {
  json::json_type actual{};
  return value.type().get(actual) == simdjson::SUCCESS && actual == type;
}

std::string RawText(json::value& value) {
  const std::string_view text = simdjson::to_json_string(value).value();
  // simdjson would skip a string that is left unread as a key, if a colon
  // follows it.
  if (text.starts_with('"')) value.get_raw_json_string().value();
  return std::string(absl::StripAsciiWhitespace({text.data(), text.size()}));
}

bool IsInfinity(absl::string_view token) {
  return token == "Infinity" || token == "-Infinity";
}
bool IsNull(absl::string_view token) {
  return token == "null" || token == "NaN";
}

absl::Status ReadValue(json::value value, Infinity infinity, v1::Value& out,
                       int depth) {
  if (depth > kMostDepth)
    return Invalid(
        "it is nested deeper than the limit of %d (--max-metadata-depth)",
        kMostDepth);
  if (Is(value, json::json_type::object)) {
    auto& fields = *out.mutable_object_value()->mutable_fields();
    for (json::field field : value.get_object()) {
      v1::Value& inner = fields[std::string(field.unescaped_key().value())];
      inner.Clear();
      RETURN_IF_ERROR(ReadValue(field.value(), infinity, inner, depth + 1));
    }
  } else if (Is(value, json::json_type::array)) {
    v1::ValueList& list = *out.mutable_list_value();
    for (auto element : value.get_array()) {
      RETURN_IF_ERROR(
          ReadValue(element.value(), infinity, *list.add_values(), depth + 1));
    }
  } else if (Is(value, json::json_type::string)) {
    out.set_string_value(std::string(value.get_string().value()));
  } else if (infinity == Infinity::kRefused || !IsInfinity(Token(value))) {
    return ReadScalar(Token(value), out);
  }
  return absl::OkStatus();
}

absl::Status ForEach(json::value& list,
                     absl::FunctionRef<absl::Status(json::value)> visit) {
  if (!Is(list, json::json_type::array)) return Invalid("it must be an array");
  int position = 0;
  for (auto element : list.get_array()) {
    if (const absl::Status status = visit(element.value()); !status.ok())
      return Within(absl::StrFormat("position %d", position), status);
    ++position;
  }
  return absl::OkStatus();
}

absl::Status ReadVectors(json::value& list, v1::Vectors& vectors) {
  return ForEach(list, [&](json::value point) {
    const int before = vectors.values_size();
    RETURN_IF_ERROR(
        ReadNumbers(point, kLargestFloat, *vectors.mutable_values()));
    const int dimension = vectors.values_size() - before;
    if (dimension == 0) return Invalid("the vector has no coordinates");
    if (before == 0) vectors.set_dimension(dimension);
    if (dimension != vectors.dimension())
      return Invalid("the vector has %d dimensions, but the first has %d",
                     dimension, vectors.dimension());
    return absl::OkStatus();
  });
}

absl::Status ReadWeights(json::value& list, v1::Record& record) {
  return ReadNumbers(list, DBL_MAX,
                     *record.mutable_weights()->mutable_values());
}

absl::Status ReadTerms(json::value& list, v1::Terms& terms) {
  return ForEach(list, [&](json::value term) {
    if (!Is(term, json::json_type::string))
      return Invalid("it must be a string");
    terms.add_values(std::string(term.get_string().value()));
    return absl::OkStatus();
  });
}

absl::Status ReadText(json::value& value, std::string& text) {
  if (Is(value, json::json_type::string)) {
    text = value.get_string().value();
    return absl::OkStatus();
  }
  if (Is(value, json::json_type::number) &&
      NumberOf(Token(value)).has_value()) {
    text = std::string(Token(value));
    return absl::OkStatus();
  }
  v1::Value wrapper;
  if (Is(value, json::json_type::object))
    RETURN_IF_ERROR(ReadValue(value, Infinity::kAsNull, wrapper));
  std::optional<std::string> wrapped = MongoText(wrapper);
  if (!wrapped.has_value()) return Invalid("it must be a string or a number");
  text = *std::move(wrapped);
  return absl::OkStatus();
}

}  // namespace barrow::json_values
