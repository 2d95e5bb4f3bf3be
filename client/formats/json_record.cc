#include "client/formats/json_record.h"

#include <simdjson.h>

#include <algorithm>
#include <iterator>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/conventions.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/encoding.h"
#include "client/formats/json_sections.h"
#include "client/formats/json_surrogates.h"
#include "client/formats/json_values.h"
#include "client/formats/mongo_json.h"

namespace barrow {
namespace {

namespace json = simdjson::ondemand;

constexpr size_t kShownBytes = 32;
constexpr absl::string_view kIdPayload = "barrow/record-id";

bool IsRecordField(absl::string_view name) {
  return std::ranges::count(kRecordFields, name) > 0;
}

// Makes one record of a JSON object.
class RecordBuilder {
 public:
  RecordBuilder(const ReadOptions& options, FieldCensus& census)
      : options_(options),
        census_(census),
        id_field_(options.id_field.empty() ? "id" : options.id_field),
        texts_(options.text_fields.size()) {}

  absl::StatusOr<v1::Record> Build(json::object object) {
    for (json::field field : object) {
      const std::string name(field.unescaped_key().value());
      census_.Add(name);
      const absl::Status status = Add(name, field.value());
      if (!status.ok())
        return Blame(Within("the field " + Quoted(name), status));
    }
    RETURN_IF_ERROR(SettleId());
    JoinTexts();
    if (from_mongo_) {
      for (auto& field : *record_.mutable_metadata())
        UnwrapMongoValues(field.second);
    }
    if (const absl::Status status = TakeSectionsFromMetadata(record_);
        !status.ok())
      return Blame(status);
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
    const bool own = IsRecordField(name);
    const bool repeated = own ? std::ranges::count(own_fields_, name) > 0
                              : record_.metadata().contains(name);
    if (repeated) return Invalid("it is given twice");
    if (own) own_fields_.push_back(name);

    const bool missing = json_values::IsNull(json_values::Token(value)) ||
                         json_values::IsInfinity(json_values::Token(value));
    if (name == id_field_ || std::ranges::count(options_.text_fields, name) > 0)
      return missing ? absl::OkStatus() : AddIdOrTextField(name, value);
    if (own && missing) return absl::OkStatus();
    if (name == "title")
      return json_values::ReadText(value, *record_.mutable_title());
    if (name == "text" && texts_.empty())
      return json_values::ReadText(value, *record_.mutable_text());
    if (name == "terms")
      return json_values::ReadTerms(value, *record_.mutable_terms());
    if (name == "vectors")
      return json_values::ReadVectors(value, *record_.mutable_vectors());
    if (name == "weights") return json_values::ReadWeights(value, record_);
    return AddMetadata(name, value, missing);
  }

  // One field may be both.
  absl::Status AddIdOrTextField(const std::string& name, json::value& value) {
    const bool wrapped = json_values::Is(value, json::json_type::object);
    std::string text;
    RETURN_IF_ERROR(json_values::ReadText(value, text));
    if (name == id_field_) {
      record_.set_id(text);
      from_mongo_ = wrapped;
    }
    const auto place = std::ranges::find(options_.text_fields, name);
    if (place != options_.text_fields.end())
      texts_[place - options_.text_fields.begin()] = std::move(text);
    return absl::OkStatus();
  }

  absl::Status AddMetadata(const std::string& name, json::value& value,
                           bool missing) {
    const bool number =
        !missing && json_values::Is(value, json::json_type::number);
    const absl::string_view token = json_values::Token(value);
    v1::Value& stored = (*record_.mutable_metadata())[MetadataName(name)];
    RETURN_IF_ERROR(
        json_values::ReadValue(value, json_values::Infinity::kAsNull, stored));
    if (name == "_id" && number) digits_of_other_id_ = token;
    const bool as_text = std::ranges::count(options_.as_text, name) > 0;
    if (as_text && (number || stored.has_bool_value()))
      stored.set_string_value(std::string(token));
    return absl::OkStatus();
  }

  // Takes "_id" from the metadata if there is no "id".
  void UseOtherId() {
    const auto other = record_.metadata().find("_id");
    if (other == record_.metadata().end()) return;
    if (const std::optional<std::string> text = MongoText(other->second)) {
      record_.set_id(*text);
      from_mongo_ = true;
    } else if (other->second.has_string_value()) {
      record_.set_id(other->second.string_value());
    } else {
      record_.set_id(std::string(digits_of_other_id_));
    }
    if (!record_.id().empty()) record_.mutable_metadata()->erase("_id");
  }

  absl::Status SettleId() {
    if (record_.id().empty() && options_.id_field.empty()) UseOtherId();
    if (!record_.id().empty() || options_.queries) return absl::OkStatus();
    return Invalid("the record has no %s; name its field with --id-field",
                   Quoted(id_field_));
  }

  void JoinTexts() {
    for (const std::optional<std::string>& text : texts_) {
      if (!text.has_value()) continue;
      if (record_.has_text()) *record_.mutable_text() += '\n';
      *record_.mutable_text() += *text;
    }
  }

  const ReadOptions& options_;
  FieldCensus& census_;
  const std::string id_field_;
  v1::Record record_;
  std::vector<std::string> own_fields_;  // Those of kRecordFields so far.
  std::vector<std::optional<std::string>> texts_;  // For each --text-field.
  absl::string_view digits_of_other_id_;           // If "_id" is a number.
  // A wrapped id shows that the other wrappers are MongoDB's too. Elsewhere
  // they are objects like any other.
  bool from_mongo_ = false;
};

// Removes the fields that cannot be a dense field, or have one inside.
void KeepOnlyVectors(google::protobuf::Map<std::string, v1::Value>& fields) {
  for (auto field = fields.begin(); field != fields.end();) {
    v1::Value& value = field->second;
    if (value.has_object_value())
      KeepOnlyVectors(*value.mutable_object_value()->mutable_fields());
    const bool keep =
        value.has_list_value() || !value.object_value().fields().empty() ||
        absl::StartsWith(
            absl::StripLeadingAsciiWhitespace(value.string_value()), "[");
    field = keep ? std::next(field) : fields.erase(field);
  }
}

absl::Status ReadSide(const std::string& name, json::value& value,
                      v1::Query& side) {
  if (!json_values::Is(value, json::json_type::object))
    return Invalid(R"(side %s must be an object, such as {"text": "..."})",
                   name);
  ReadOptions options;
  options.queries = true;
  FieldCensus census(options);
  ASSIGN_OR_RETURN(v1::Record record,
                   RecordBuilder(options, census).Build(value.get_object()));
  ASSIGN_OR_RETURN(side, QueryOf(std::move(record)));
  return absl::OkStatus();
}

absl::Status ReadPair(json::object object, v1::DistanceRequest& request,
                      std::string& id) {
  for (json::field field : object) {
    const std::string name(field.unescaped_key().value());
    json::value value = field.value();
    if (name == "id")
      RETURN_IF_ERROR(Within("id", json_values::ReadText(value, id)));
    if (name == "a")
      RETURN_IF_ERROR(ReadSide(name, value, *request.mutable_a()));
    if (name == "b")
      RETURN_IF_ERROR(ReadSide(name, value, *request.mutable_b()));
  }
  return absl::OkStatus();
}

}  // namespace

struct JsonParser::Engine {
  // Calls `read` with the object that `text` holds. This is the only place
  // where simdjson's exceptions are caught.
  template <typename Read>
  absl::Status ReadObject(std::string& text, const Read& read) {
    if (IsUndecodable(text)) return UndecodableError();
    text.reserve(text.size() + simdjson::SIMDJSON_PADDING);
    try {
      json::document document =
          parser.iterate(text.data(), text.size(), text.capacity());
      if (document.type() != json::json_type::object)
        return Invalid("expected a JSON object, but found %s",
                       Quoted(text, kShownBytes));
      RETURN_IF_ERROR(read(document.get_object().value()));
      if (document.current_location().error() != simdjson::OUT_OF_BOUNDS)
        return Invalid("there is more after the JSON object");
      return absl::OkStatus();
    } catch (const simdjson::simdjson_error& error) {
      return Invalid("it is not valid JSON, in %s: %s",
                     Quoted(text, kShownBytes), error.what());
    }
  }

  json::parser parser;
};

JsonParser::JsonParser() : engine_(std::make_unique<Engine>()) {}
JsonParser::~JsonParser() = default;

absl::StatusOr<v1::Record> JsonParser::Record(std::string& json,
                                              const ReadOptions& options,
                                              FieldCensus& census) {
  const bool repaired = ReplaceLoneSurrogates(json);
  absl::StatusOr<v1::Record> record;
  RETURN_IF_ERROR(engine_->ReadObject(json, [&](json::object object) {
    record = RecordBuilder(options, census).Build(object);
    return record.status();
  }));
  if (repaired) ++repaired_;
  return record;
}

absl::Status JsonParser::Pair(std::string& json, v1::DistanceRequest& request,
                              std::string& id) {
  request.clear_a();
  request.clear_b();
  const bool repaired = ReplaceLoneSurrogates(json);
  RETURN_IF_ERROR(engine_->ReadObject(json, [&](json::object object) {
    return ReadPair(object, request, id);
  }));
  if (!request.has_a() || !request.has_b())
    return Invalid(R"(a pair needs both "a" and "b")");
  if (repaired) ++repaired_;
  return absl::OkStatus();
}

absl::StatusOr<v1::Value> JsonParser::Value(const std::string& json) {
  // simdjson reads a scalar at the top level by other rules.
  std::string wrapped = R"({"value":)" + json + "}";
  v1::Value value;
  const auto read = [&](json::object object) -> absl::Status {
    int fields = 0;
    for (json::field field : object) {
      ++fields;
      if (fields > 1) return Invalid("it is not one JSON value");
      RETURN_IF_ERROR(json_values::ReadValue(
          field.value(), json_values::Infinity::kRefused, value));
    }
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(engine_->ReadObject(wrapped, read));
  return value;
}

absl::Status JsonParser::Members(
    std::string& json,
    absl::FunctionRef<absl::Status(const std::string&, std::string&)> visit) {
  ReplaceLoneSurrogates(json);
  return engine_->ReadObject(json, [&](json::object object) {
    for (json::field field : object) {
      const std::string name(field.unescaped_key().value());
      std::string text = json_values::RawText(field.value());
      RETURN_IF_ERROR(visit(name, text));
    }
    return absl::OkStatus();
  });
}

absl::Status JsonParser::Elements(
    const std::string& json,
    absl::FunctionRef<absl::Status(std::string&)> visit) {
  std::string wrapped = R"({"value":)" + json + "}";
  return engine_->ReadObject(wrapped, [&](json::object object) {
    for (json::field field : object) {
      RETURN_IF_ERROR(
          json_values::ForEach(field.value(), [&](json::value element) {
            std::string text = json_values::RawText(element);
            return visit(text);
          }));
    }
    return absl::OkStatus();
  });
}

std::optional<std::string> JsonParser::Warning() const {
  if (repaired_ == 0) return std::nullopt;
  return absl::StrCat("replaced half of a surrogate pair by U+FFFD in ",
                      Counted(repaired_, "record"));
}

std::optional<std::string> RecordIdIn(const absl::Status& status) {
  const auto id = status.GetPayload(kIdPayload);
  if (!id.has_value()) return std::nullopt;
  return std::string(*id);
}

absl::StatusOr<v1::Query> QueryOf(v1::Record record) {
  v1::Query query;
  const bool has_body = record.has_text() || record.has_title() ||
                        record.has_terms() || record.has_vectors();
  if (has_body || !record.metadata().contains("like")) {
    record.clear_sections();
    KeepOnlyVectors(*record.mutable_metadata());
    *query.mutable_record() = std::move(record);
    return query;
  }
  const v1::Value& like = record.metadata().at("like");
  if (like.has_string_value()) {
    query.set_like(like.string_value());
  } else if (like.has_int_value()) {
    query.set_like(absl::StrCat(like.int_value()));
  } else if (like.has_big_int_value()) {
    query.set_like(like.big_int_value());
  } else if (const std::optional<std::string> wrapped = MongoText(like)) {
    query.set_like(*wrapped);
  } else {
    return Invalid("\"like\" must be a document's id");
  }
  return query;
}

}  // namespace barrow
