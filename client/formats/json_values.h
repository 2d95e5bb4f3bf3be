#ifndef BARROW_CLIENT_FORMATS_JSON_VALUES_H_
#define BARROW_CLIENT_FORMATS_JSON_VALUES_H_

#include <simdjson.h>

#include <cstdint>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "barrow/v1/record.pb.h"

// Reads simdjson's values into the API's messages. On a text that is not JSON,
// any function here may throw simdjson::simdjson_error.

namespace barrow::json_values {

namespace json = simdjson::ondemand;

// A number or a word as it was written. Of other values, only the start counts.
absl::string_view Token(json::value& value);
// A whole value as it was written.
std::string RawText(json::value& value);

bool Is(json::value& value, json::json_type type);
// Python writes these words, which JSON lacks.
bool IsInfinity(absl::string_view token);
// pandas writes NaN for a missing value.
bool IsNull(absl::string_view token);

// An error names the position of its element.
absl::Status ForEach(json::value& list,
                     absl::FunctionRef<absl::Status(json::value)> visit);

enum class Infinity : uint8_t { kAsNull, kRefused };
absl::Status ReadValue(json::value value, Infinity infinity, v1::Value& out,
                       int depth = 1);
// Reads a string, a number as it was written, or MongoDB's wrapper of either.
absl::Status ReadText(json::value& value, std::string& text);
absl::Status ReadTerms(json::value& list, v1::Terms& terms);
absl::Status ReadVectors(json::value& list, v1::Vectors& vectors);
absl::Status ReadWeights(json::value& list, v1::Record& record);

}  // namespace barrow::json_values

#endif  // BARROW_CLIENT_FORMATS_JSON_VALUES_H_
