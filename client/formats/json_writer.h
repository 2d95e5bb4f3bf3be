#ifndef BARROW_CLIENT_FORMATS_JSON_WRITER_H_
#define BARROW_CLIENT_FORMATS_JSON_WRITER_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "barrow/v1/record.pb.h"

namespace barrow {

// Builds one JSON object, field by field.
class JsonObject {
 public:
  // `json` must be JSON already.
  JsonObject& Raw(absl::string_view name, absl::string_view json);
  JsonObject& Text(absl::string_view name, absl::string_view text);
  JsonObject& Integer(absl::string_view name, int64_t number);
  JsonObject& Number(absl::string_view name, double number);
  JsonObject& Bool(absl::string_view name, bool value) {
    return Raw(name, value ? "true" : "false");
  }
  // In order of name.
  JsonObject& Fields(
      const google::protobuf::Map<std::string, v1::Value>& fields);

  std::string str() const { return "{" + fields_ + "}"; }

 private:
  std::string fields_;
};

template <typename Range, typename ToJson>
std::string JsonArray(const Range& items, const ToJson& to_json) {
  std::string json = "[";
  for (const auto& item : items) {
    if (json.size() > 1) json += ", ";
    json += to_json(item);
  }
  return json + "]";
}

// Of items that are JSON already.
std::string JsonArray(const std::vector<std::string>& items);

std::string JsonInteger(int64_t number);
// One that is not finite is null.
std::string JsonNumber(double number);
// An object, in order of name.
std::string TextsByName(
    const google::protobuf::Map<std::string, std::string>& texts);

std::string JsonOf(const v1::Value& value);
// As `load` takes it.
std::string JsonOf(const v1::Record& record);

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_JSON_WRITER_H_
