#include "client/formats/json_record.h"

#include <simdjson.h>

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/charconv.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/text.h"

namespace barrow {
namespace {

namespace json = simdjson::ondemand;

// As deep as Protobuf will parse, and the highest that a server's limit goes.
constexpr int kMostDepth = 32;
constexpr absl::string_view kIdPayload = "barrow/record-id";

absl::string_view Token(json::value& value) {
  const std::string_view token = value.raw_json_token();
  return absl::StripTrailingAsciiWhitespace({token.data(), token.size()});
}

bool Is(json::value& value, json::json_type type) {
  json::json_type actual{};
  return value.type().get(actual) == simdjson::SUCCESS && actual == type;
}

std::string TextOf(json::value& value) {
  return std::string(value.get_string().value());
}

// Also reads NaN and Infinity as Python writes them, so that the server can say
// which weight or coordinate is at fault.
std::optional<double> NumberOf(json::value& value) {
  const absl::string_view token = Token(value);
  double number = 0;
  const auto [end, error] =
      absl::from_chars(token.begin(), token.end(), number);
  if (end != token.end() || token.empty()) return std::nullopt;
  return error == std::errc::result_out_of_range && std::abs(number) > 1
             ? std::copysign(HUGE_VAL, number)
             : number;
}

absl::Status ReadValue(json::value value, int depth, v1::Value& out) {
  if (depth > kMostDepth)
    return Invalid(
        "it is nested deeper than the limit of %d (--max-metadata-depth)",
        kMostDepth);
  const absl::string_view token = Token(value);
  const absl::string_view digits = absl::StripPrefix(token, "-");
  if (Is(value, json::json_type::object)) {
    auto& fields = *out.mutable_object_value()->mutable_fields();
    for (json::field field : value.get_object()) {
      const std::string name(field.unescaped_key().value());
      fields[name].Clear();
      RETURN_IF_ERROR(ReadValue(field.value(), depth + 1, fields[name]));
    }
  } else if (Is(value, json::json_type::array)) {
    v1::ValueList& list = *out.mutable_list_value();
    for (auto element : value.get_array())
      RETURN_IF_ERROR(
          ReadValue(element.value(), depth + 1, *list.add_values()));
  } else if (Is(value, json::json_type::string)) {
    out.set_string_value(TextOf(value));
  } else if (token == "true" || token == "false") {
    out.set_bool_value(token == "true");
  } else if (!digits.empty() &&
             std::ranges::all_of(digits, absl::ascii_isdigit) &&
             (digits[0] != '0' || digits.size() == 1)) {
    int64_t whole = 0;
    absl::SimpleAtoi(token, &whole) ? out.set_int_value(whole)
                                    : out.set_big_int_value(std::string(token));
  } else if (token != "null" &&
             token != "NaN") {  // pandas writes NaN for a missing value.
    const std::optional<double> number = NumberOf(value);
    if (!number.has_value() ||
        token.find_first_of(".eE") == absl::string_view::npos)
      return Invalid("%s is not a JSON value", Quoted(token));
    out.set_double_value(*number);
  }
  return absl::OkStatus();
}

template <typename Visit>
absl::Status ForEach(json::value& list, const Visit& visit) {
  if (!Is(list, json::json_type::array)) return Invalid("it must be an array");
  int position = 0;
  for (auto element : list.get_array()) {
    if (const absl::Status status = visit(element.value()); !status.ok())
      return Within(absl::StrFormat("position %d", position), status);
    ++position;
  }
  return absl::OkStatus();
}

template <typename Numbers>
absl::Status ReadNumbers(json::value& list, double largest, Numbers& numbers) {
  return ForEach(list, [&](json::value value) {
    const std::optional<double> number = NumberOf(value);
    if (number.has_value())
      numbers.Add(static_cast<typename Numbers::value_type>(
          std::abs(*number) > largest ? std::copysign(HUGE_VAL, *number)
                                      : *number));
    return number.has_value() ? absl::OkStatus()
                              : Invalid("it must be a number");
  });
}

absl::Status ReadVectors(json::value& list, v1::Vectors& vectors) {
  return ForEach(list, [&](json::value point) {
    const int before = vectors.values_size();
    // The largest double that still rounds to a finite float.
    RETURN_IF_ERROR(
        ReadNumbers(point, FLT_MAX + 0x1.fp102, *vectors.mutable_values()));
    const int dimension = vectors.values_size() - before;
    if (before == 0) vectors.set_dimension(dimension);
    if (dimension == 0) return Invalid("the vector has no coordinates");
    return dimension == vectors.dimension()
               ? absl::OkStatus()
               : Invalid("the vector has %d dimensions, but the first has %d",
                         dimension, vectors.dimension());
  });
}

absl::Status ReadText(json::value& value, bool allow_number,
                      std::string& text) {
  if (Is(value, json::json_type::string)) {
    text = TextOf(value);
  } else if (allow_number && Is(value, json::json_type::number) &&
             NumberOf(value).has_value()) {
    text = std::string(Token(value));
  } else {
    return Invalid("it must be a string%s", allow_number ? " or a number" : "");
  }
  return absl::OkStatus();
}

class RecordBuilder {
 public:
  explicit RecordBuilder(const ReadOptions& options)
      : options_(options), texts_(options.text_fields.size()) {}

  absl::StatusOr<v1::Record> Build(json::object object) {
    std::vector<std::string> seen;
    for (json::field field : object) {
      const std::string name(field.unescaped_key().value());
      const bool is_own = MetadataName(name) != name;
      const bool repeated = is_own ? std::ranges::count(seen, name) > 0
                                   : record_.metadata().contains(name);
      if (is_own) seen.push_back(name);
      const absl::Status status =
          repeated ? Invalid("it is given twice") : Add(name, field.value());
      if (!status.ok())
        return Blame(Within("the field " + Quoted(name), status));
    }
    if (record_.id().empty() && options_.id_field.empty() &&
        !other_id_.empty()) {
      record_.set_id(other_id_);
      record_.mutable_metadata()->erase("_id");
    }
    if (record_.id().empty() && !options_.queries)
      return Invalid(
          "the record has no %s; name its field with --id-field",
          Quoted(options_.id_field.empty() ? "id" : options_.id_field));
    for (const std::optional<std::string>& text : texts_) {
      if (text.has_value())
        record_.set_text(record_.has_text() ? record_.text() + "\n" + *text
                                            : *text);
    }
    return std::move(record_);
  }

 private:
  absl::Status Blame(const absl::Status& cause) const {
    if (record_.id().empty()) return cause;
    absl::Status status = Within("record " + Quoted(record_.id()), cause);
    status.SetPayload(kIdPayload, absl::Cord(record_.id()));
    return status;
  }

  absl::Status Add(const std::string& name, json::value value) {
    const bool null = Token(value) == "null";
    const auto text_field = std::ranges::find(options_.text_fields, name);
    if (name == (options_.id_field.empty() ? "id" : options_.id_field))
      return null ? absl::OkStatus()
                  : ReadText(value, true, *record_.mutable_id());
    if (text_field != options_.text_fields.end())
      return null ? absl::OkStatus()
                  : ReadText(value, true,
                             texts_[text_field - options_.text_fields.begin()]
                                 .emplace());
    if (null && MetadataName(name) != name) return absl::OkStatus();
    if (name == "title")
      return ReadText(value, false, *record_.mutable_title());
    if (name == "text" && texts_.empty())
      return ReadText(value, false, *record_.mutable_text());
    if (name == "weights")
      return ReadNumbers(value, DBL_MAX,
                         *record_.mutable_weights()->mutable_values());
    if (name == "vectors")
      return ReadVectors(value, *record_.mutable_vectors());
    if (name == "terms") {
      v1::Terms& terms = *record_.mutable_terms();
      return ForEach(value, [&](json::value term) {
        return ReadText(term, false, *terms.add_values());
      });
    }
    if (name == "_id" && Is(value, json::json_type::number))
      other_id_ = std::string(Token(value));
    v1::Value& stored = (*record_.mutable_metadata())[MetadataName(name)];
    RETURN_IF_ERROR(ReadValue(value, 1, stored));
    if (name == "_id" && stored.has_string_value())
      other_id_ = stored.string_value();
    return absl::OkStatus();
  }

  const ReadOptions& options_;
  v1::Record record_;
  std::vector<std::optional<std::string>> texts_;
  std::string other_id_;
};

}  // namespace

struct JsonParser::Engine {
  template <typename Read>
  absl::Status ReadObject(std::string& text, const Read& read) {
    text.reserve(text.size() + simdjson::SIMDJSON_PADDING);
    try {
      json::document document =
          parser.iterate(text.data(), text.size(), text.capacity());
      if (document.type() != json::json_type::object)
        return Invalid("expected a JSON object, but found %s",
                       Quoted(text, 32));
      RETURN_IF_ERROR(read(document.get_object().value()));
      return document.current_location().error() == simdjson::OUT_OF_BOUNDS
                 ? absl::OkStatus()
                 : Invalid("there is more after the JSON object");
    } catch (const simdjson::simdjson_error& error) {
      if (error.error() == simdjson::UTF8_ERROR)
        return Invalid(
            "it is not valid UTF-8; name the file's encoding with --encoding");
      return Invalid("it is not valid JSON, in %s: %s", Quoted(text, 32),
                     error.what());
    }
  }

  json::parser parser;
};

JsonParser::JsonParser() : engine_(std::make_unique<Engine>()) {}
JsonParser::~JsonParser() = default;

absl::StatusOr<v1::Record> JsonParser::Record(std::string& json,
                                              const ReadOptions& options) {
  absl::StatusOr<v1::Record> record;
  RETURN_IF_ERROR(engine_->ReadObject(json, [&](json::object object) {
    return (record = RecordBuilder(options).Build(object)).status();
  }));
  return record;
}

absl::Status JsonParser::Pair(std::string& json, v1::DistanceRequest& request,
                              std::string& id) {
  ReadOptions options;
  options.queries = true;
  request.clear_a();
  request.clear_b();
  RETURN_IF_ERROR(
      engine_->ReadObject(json, [&](json::object object) -> absl::Status {
        for (json::field field : object) {
          const std::string name(field.unescaped_key().value());
          json::value value = field.value();
          if (name == "id")
            RETURN_IF_ERROR(Within("id", ReadText(value, true, id)));
          if (name != "a" && name != "b") continue;
          if (!Is(value, json::json_type::object))
            return Invalid(
                R"(side %s must be an object, such as {"text": "..."})", name);
          ASSIGN_OR_RETURN(v1::Record record,
                           RecordBuilder(options).Build(value.get_object()));
          ASSIGN_OR_RETURN(
              *(name == "a" ? request.mutable_a() : request.mutable_b()),
              QueryOf(std::move(record)));
        }
        return absl::OkStatus();
      }));
  return request.has_a() && request.has_b()
             ? absl::OkStatus()
             : Invalid(R"(a pair needs both "a" and "b")");
}

absl::StatusOr<v1::Value> JsonParser::Value(const std::string& json) {
  std::string wrapped = R"({"value":)" + json + "}";
  v1::Value value;
  int fields = 0;
  RETURN_IF_ERROR(
      engine_->ReadObject(wrapped, [&](json::object object) -> absl::Status {
        for (json::field field : object)
          RETURN_IF_ERROR(++fields > 1 ? Invalid("it is not one JSON value")
                                       : ReadValue(field.value(), 1, value));
        return absl::OkStatus();
      }));
  return value;
}

std::optional<std::string> RecordIdIn(const absl::Status& status) {
  const auto id = status.GetPayload(kIdPayload);
  return id.has_value() ? std::optional(std::string(*id)) : std::nullopt;
}

absl::StatusOr<v1::Query> QueryOf(v1::Record record) {
  v1::Query query;
  const auto like = record.metadata().find("like");
  if (like == record.metadata().end() || record.has_text() ||
      record.has_title() || record.has_terms() || record.has_vectors()) {
    record.clear_metadata();
    *query.mutable_record() = std::move(record);
  } else if (like->second.has_string_value()) {
    query.set_like(like->second.string_value());
  } else if (like->second.has_int_value() || like->second.has_big_int_value()) {
    query.set_like(like->second.has_int_value()
                       ? std::to_string(like->second.int_value())
                       : like->second.big_int_value());
  } else {
    return Invalid("\"like\" must be a document's id");
  }
  return query;
}

}  // namespace barrow
