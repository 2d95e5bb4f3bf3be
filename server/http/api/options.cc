#include "server/http/api/options.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/encoding.h"
#include "client/formats/json_replies.h"
#include "client/formats/json_writer.h"

namespace barrow::api {
namespace {

constexpr char kStringSchema[] = R"({"type": "string"})";

// Makes a reader of a parser and a setter.
template <typename Parse, typename Set>
auto ReaderOf(const Parse& parse, const Set& set) {
  return [parse, set](const std::string& json) -> absl::Status {
    ASSIGN_OR_RETURN(const auto value, parse(json));
    set(value);
    return absl::OkStatus();
  };
}

// The digits of a whole number, which JSON may also write as 3.0 or 1e3. Empty
// for any other value.
std::string DigitsOf(const v1::Value& value) {
  if (value.has_int_value()) return absl::StrCat(value.int_value());
  const double number = value.double_value();
  if (value.has_double_value() && std::isfinite(number) &&
      number == std::trunc(number))
    return absl::StrFormat("%.0f", number == 0 ? 0 : number);
  return value.big_int_value();
}

}  // namespace

absl::StatusOr<std::string> Options::TextOf(const std::string& json) {
  ASSIGN_OR_RETURN(const v1::Value value, parser_.Value(json));
  if (!value.has_string_value()) return Invalid("it must be a string");
  return value.string_value();
}

absl::StatusOr<std::string> Options::IdOf(const std::string& json) {
  ASSIGN_OR_RETURN(const v1::Value value, parser_.Value(json));
  if (value.has_string_value()) return value.string_value();
  // As it was written, which is how a record's id is read.
  if (!DigitsOf(value).empty()) return json;
  return Invalid("it must be a string or a whole number");
}

absl::StatusOr<uint64_t> Options::WholeOf(const std::string& json,
                                          uint64_t least, uint64_t most) {
  ASSIGN_OR_RETURN(const v1::Value value, parser_.Value(json));
  uint64_t number = 0;
  if (absl::SimpleAtoi(DigitsOf(value), &number) && number >= least &&
      number <= most)
    return number;
  return Invalid("it must be a whole number from %d to %d", least, most);
}

absl::StatusOr<double> Options::RealOf(const std::string& json) {
  RETURN_IF_ERROR(parser_.Value(json).status());
  double number = 0;
  if (absl::SimpleAtod(json, &number) && std::isfinite(number)) return number;
  return Invalid("it must be a finite number");
}

absl::StatusOr<Options::Texts> Options::TextsOf(const std::string& json) {
  Texts texts;
  RETURN_IF_ERROR(
      JsonParser().Elements(json, [&](std::string& element) -> absl::Status {
        ASSIGN_OR_RETURN(*texts.Add(), TextOf(element));
        return absl::OkStatus();
      }));
  return texts;
}

Option& Options::Json(Name name, std::string schema, Help help,
                      std::function<absl::Status(std::string&)> read) {
  options_.push_back({name, help, std::move(schema), std::move(read)});
  return options_.back();
}

Option& Options::Switch(Name name, Help help, const Setter<bool>& set) {
  const auto parse = [](const std::string& json) -> absl::StatusOr<bool> {
    if (json == "true" || json == "false") return json == "true";
    return Invalid("it must be true or false");
  };
  return Json(name, R"({"type": "boolean"})", help, ReaderOf(parse, set));
}

Option& Options::Text(Name name, Help help, const Setter<std::string>& set) {
  const auto parse = [this](const std::string& json) { return TextOf(json); };
  Option& option = Json(name, kStringSchema, help, ReaderOf(parse, set));
  option.in_url = Option::InUrl::kAsText;
  return option;
}

Option& Options::Real(Name name, Help help, const Setter<double>& set) {
  const auto parse = [this](const std::string& json) { return RealOf(json); };
  return Json(name, R"({"type": "number"})", help, ReaderOf(parse, set));
}

Option& Options::Count(Name name, int least, Help help,
                       const Setter<int>& set) {
  const auto parse = [this,
                      least](const std::string& json) -> absl::StatusOr<int> {
    const double number = RealOf(json).value_or(NAN);
    if (number != std::trunc(number) || number < least)
      return Invalid("it must be a whole number, at least %d", least);
    return static_cast<int>(std::min<double>(number, INT32_MAX));
  };
  return Json(name,
              absl::StrFormat(R"({"type": "integer", "minimum": %d})", least),
              help, ReaderOf(parse, set));
}

Option& Options::Choice(Name name, const google::protobuf::EnumDescriptor& type,
                        Help help, const Setter<int>& set) {
  // The first value means "not given".
  std::vector<std::string> choices;
  for (int k = 1; k < type.value_count(); ++k)
    choices.push_back(ChoiceName(type.value(k)->name()));
  const std::string listed = JsonArray(choices, JsonString);
  const auto parse = [this, &type, choices,
                      listed](const std::string& json) -> absl::StatusOr<int> {
    const auto found = std::ranges::find(choices, TextOf(json).value_or(""));
    if (found == choices.end()) return Invalid("it must be one of %s", listed);
    return type.value(1 + static_cast<int>(found - choices.begin()))->number();
  };
  return Json(name,
              JsonObject().Text("type", "string").Raw("enum", listed).str(),
              help, ReaderOf(parse, set));
}

Option& Options::TextList(Name name, Help help, const Setter<Texts>& set) {
  const auto parse = [this](const std::string& json) { return TextsOf(json); };
  Option& option =
      Json(name, ArrayOf(kStringSchema), help, ReaderOf(parse, set));
  option.in_url = Option::InUrl::kAsRepeatedText;
  return option;
}

Option& Options::IdList(Name name, Help help, const Setter<Texts>& set) {
  const auto parse = [this](const std::string& json) -> absl::StatusOr<Texts> {
    Texts ids;
    RETURN_IF_ERROR(
        JsonParser().Elements(json, [&](std::string& element) -> absl::Status {
          ASSIGN_OR_RETURN(*ids.Add(), IdOf(element));
          return absl::OkStatus();
        }));
    return ids;
  };
  return Json(name, ArrayOf(SchemaRef("Id")), help, ReaderOf(parse, set));
}

absl::StatusOr<Option*> Options::Find(const std::string& name) {
  const auto found = std::ranges::find(options_, name, &Option::name);
  if (found != options_.end()) return &*found;
  std::vector<std::string> known;
  known.reserve(options_.size());
  for (const Option& option : options_) known.push_back(option.name);
  return Invalid("there is no option %s; this route takes %s", Quoted(name),
                 known.empty() ? "none" : absl::StrJoin(known, ", "));
}

absl::Status Options::Set(const std::string& name, std::string& json) {
  ASSIGN_OR_RETURN(Option* const option, Find(name));
  const std::string where = "the option " + Quoted(name);
  if (option->given) return Invalid("%s is given twice", where);
  option->given = true;
  return Within(where, option->read(json));
}

absl::Status Options::CheckRequired() const {
  for (const Option& option : options_) {
    if (option.required && !option.given)
      return Invalid("the option %s is required", Quoted(option.name));
  }
  const auto is_given = [&](const std::string& name) {
    return std::ranges::find(options_, name, &Option::name)->given;
  };
  if (either_.empty() || std::ranges::count_if(either_, is_given) == 1)
    return absl::OkStatus();
  return Invalid("give either %s or %s", Quoted(either_[0]),
                 Quoted(either_[1]));
}

absl::Status Options::ReadBody(std::string& json) {
  DropByteOrderMark(json);
  if (json.empty()) return CheckRequired();
  RETURN_IF_ERROR(JsonParser().Members(
      json, [&](const std::string& name, std::string& value) {
        return value == "null" ? Find(name).status() : Set(name, value);
      }));
  return CheckRequired();
}

absl::Status Options::ReadParameters(const Parameters& parameters) {
  std::map<std::string, std::vector<std::string>> lists;
  for (const auto& [name, text] : parameters) {
    ASSIGN_OR_RETURN(const Option* const option, Find(name));
    if (option->in_url == Option::InUrl::kAsRepeatedText) {
      lists[name].push_back(text);
      continue;
    }
    std::string json =
        option->in_url == Option::InUrl::kAsText ? JsonString(text) : text;
    RETURN_IF_ERROR(Set(name, json));
  }
  for (const auto& [name, texts] : lists) {
    std::string json = JsonArray(texts, JsonString);
    RETURN_IF_ERROR(Set(name, json));
  }
  return CheckRequired();
}

std::string SchemaRef(absl::string_view name) {
  return absl::StrCat(R"({"$ref": "#/components/schemas/)", name, R"("})");
}

std::string ArrayOf(absl::string_view schema) {
  return JsonObject().Text("type", "array").Raw("items", schema).str();
}

}  // namespace barrow::api
