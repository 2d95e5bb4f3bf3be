#include "server/http/api/openapi.h"

#include <map>
#include <memory>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/text.h"
#include "client/formats/json_writer.h"
#include "server/http/api/table.h"

namespace barrow::api {
namespace {

constexpr char kSchemas[] =
#include "api_schemas.inc"
    ;

constexpr char kAbout[] =
    "Barrow finds the documents nearest to a query. These routes take and "
    "return the JSON of its commands. An unknown option is an error, and null "
    "counts as not given. The schema of a reply in JSON Lines is that of each "
    "line; if such a reply fails halfway, its last line is an Error.";

struct ErrorStatus {
  const char* status;
  const char* meaning;
};
constexpr ErrorStatus kErrorStatuses[] = {
    {"400", "The request is not valid"},
    {"401", "The key is missing or wrong"},
    {"403", "The key, the origin or the host name is not allowed to do this"},
    {"404", "There is no such collection, record or alias"},
    {"409", "The request conflicts with what is stored"},
    {"413", "The body is over a limit"},
    {"415", "The body is of another content type"},
    {"429", "A limit is reached; with Retry-After, that will soon pass"},
    {"500", "Stored data is damaged, or the server is at fault"},
    {"503", "The server is stopping, or cannot serve this now"},
    {"504", "The search ran past --search-deadline"}};

JsonObject& AddContent(JsonObject& content, const char* type,
                       const std::string& schema) {
  return content.Raw(type, JsonObject().Raw("schema", schema).str());
}

JsonObject ResponseOf(const char* description, const char* type,
                      const char* schema) {
  JsonObject content;
  AddContent(content, type, SchemaRef(schema));
  return JsonObject()
      .Text("description", description)
      .Raw("content", content.str());
}

JsonObject SuccessOf(const Route& route) {
  if (route.reply == Route::Reply::kBytes)
    return ResponseOf("Done", kBytesType, route.schema);
  if (route.reply != Route::Reply::kLines)
    return ResponseOf("Done", kJsonType, route.schema);
  return ResponseOf("One JSON object a line", kJsonLinesType, route.schema)
      .Raw("headers", R"({"Barrow-Warning": {"schema": {"type": "string"},
          "description": "What may be a mistake in the request, percent-encoded"}})");
}

std::string ResponsesOf(const Route& route) {
  JsonObject json;
  json.Raw("200", SuccessOf(route).str());
  if (route.reply == Route::Reply::kJsonOrCreated)
    json.Raw("201", ResponseOf("It is new", kJsonType, route.schema).str());
  for (const ErrorStatus& error : kErrorStatuses) {
    const std::string target =
        absl::StrCat("#/components/responses/", error.status);
    json.Raw(error.status, JsonObject().Text("$ref", target).str());
  }
  return json.str();
}

std::string ParameterOf(const char* place, const std::string& name,
                        const std::string& help, const std::string& schema,
                        bool required) {
  return JsonObject()
      .Text("name", name)
      .Text("in", place)
      .Text("description", help)
      .Bool("required", required)
      .Raw("schema", schema)
      .str();
}

std::string ParametersOf(const Route& route, const Options& options) {
  const std::string segment = R"({"type": "string", "minLength": 1})";
  std::vector<std::string> parameters;
  if (absl::StrContains(route.path, "{name}"))
    parameters.push_back(ParameterOf(
        "path", "name", "Of the collection or the alias", segment, true));
  if (absl::StrContains(route.path, "{id}"))
    parameters.push_back(
        ParameterOf("path", "id", "The record's id", segment, true));
  if (route.body != Route::Body::kOptions) {
    for (const Option& option : options.all())
      parameters.push_back(ParameterOf("query", option.name, option.help,
                                       option.schema, option.required));
  }
  return JsonArray(parameters);
}

// The schema of an object in which `name` is there, and is not null.
std::string HavingOption(const std::string& name) {
  return absl::StrFormat(
      R"({"required": [%1$s], "properties": {%1$s: {"not": {"type": "null"}}}})",
      JsonString(name));
}

std::string OptionsBodyOf(const Options& options) {
  JsonObject properties;
  std::vector<std::string> required;
  for (const Option& option : options.all()) {
    std::vector<std::string> forms = {option.schema};
    if (option.required) {
      required.push_back(option.name);
    } else {
      forms.emplace_back(R"({"type": "null"})");
    }
    properties.Raw(option.name, JsonObject()
                                    .Text("description", option.help)
                                    .Raw("anyOf", JsonArray(forms))
                                    .str());
  }
  JsonObject schema;
  schema.Text("type", "object")
      .Raw("properties", properties.str())
      .Raw("required", JsonArray(required, JsonString))
      .Bool("additionalProperties", false);
  if (!options.either().empty())
    schema.Raw("oneOf", JsonArray(options.either(), HavingOption));
  JsonObject content;
  AddContent(content, kJsonType, schema.str());
  return JsonObject()
      .Bool("required", !required.empty() || !options.either().empty())
      .Raw("content", content.str())
      .str();
}

std::string RequestBodyOf(const Route& route, const Options& options) {
  if (route.body == Route::Body::kOptions) return OptionsBodyOf(options);
  JsonObject content;
  if (route.body == Route::Body::kBytes) {
    AddContent(content, kBytesType, SchemaRef("Backup"));
  } else {
    AddContent(content, kJsonType, SchemaRef("RecordsToLoad"));
    AddContent(content, kJsonLinesType, SchemaRef("RecordLines"));
  }
  return JsonObject()
      .Bool("required", true)
      .Raw("content", content.str())
      .str();
}

std::string OperationOf(const Route& route) {
  const std::unique_ptr<Operation> operation = route.make();
  Options options;
  operation->Declare(options);
  JsonObject json;
  json.Text("operationId", route.name).Text("summary", route.summary);
  if (route.role == Role::kAdmin)
    json.Text("description",
              "Where the server has keys, it needs an admin key.");
  if (!route.role.has_value()) json.Raw("security", "[]");
  json.Raw("parameters", ParametersOf(route, options));
  if (route.body != Route::Body::kNone)
    json.Raw("requestBody", RequestBodyOf(route, options));
  return json.Raw("responses", ResponsesOf(route)).str();
}

std::string Paths() {
  std::map<std::string, JsonObject> by_path;
  for (const Route& route : AllRoutes())
    by_path[route.path].Raw(absl::AsciiStrToLower(route.method),
                            OperationOf(route));
  JsonObject json;
  for (const auto& [path, methods] : by_path) json.Raw(path, methods.str());
  return json.str();
}

std::string Components() {
  JsonObject errors;
  for (const ErrorStatus& error : kErrorStatuses)
    errors.Raw(error.status,
               ResponseOf(error.meaning, kJsonType, "Error").str());
  return JsonObject()
      .Raw("securitySchemes",
           R"({"key": {"type": "http", "scheme": "bearer"}})")
      .Raw("responses", errors.str())
      .Raw("schemas", kSchemas)
      .str();
}

std::string Document() {
  JsonObject info;
  info.Text("title", "Barrow")
      .Text("version", BARROW_VERSION)
      .Text("description", kAbout);
  return JsonObject()
      .Text("openapi", "3.1.0")
      .Raw("info", info.str())
      // A server with no keys needs none.
      .Raw("security", R"([{"key": []}, {}])")
      .Raw("paths", Paths())
      .Raw("components", Components())
      .str();
}

}  // namespace

const std::string& OpenApi() {
  static const auto* const document = new std::string(Document() + "\n");
  return *document;
}

}  // namespace barrow::api
