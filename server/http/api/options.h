#ifndef BARROW_SERVER_HTTP_API_OPTIONS_H_
#define BARROW_SERVER_HTTP_API_OPTIONS_H_

#include <cstdint>
#include <deque>
#include <functional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/formats/json_record.h"
#include "google/protobuf/descriptor.h"
#include "server/http/request.h"

namespace barrow::api {

struct Option {
  // How a value is written in a URL's query.
  enum class InUrl : uint8_t { kAsJson, kAsText, kAsRepeatedText };

  Option& Required() {
    required = true;
    return *this;
  }

  std::string name;
  std::string help;
  // A JSON Schema.
  std::string schema;
  // Takes the value's JSON text, which it may change.
  std::function<absl::Status(std::string& json)> read;
  InUrl in_url = InUrl::kAsJson;
  bool required = false;
  bool given = false;
};

// The options of one route, which come as the members of a JSON body, or as the
// parameters of the URL. The same declaration reads a request and describes the
// route in /openapi.json. What a setter refers to must outlive the reading.
class Options {
 public:
  template <typename Value>
  using Setter = std::function<void(const Value&)>;
  using Name = const std::string&;
  using Help = const std::string&;

  Option& Switch(Name name, Help help, const Setter<bool>& set);
  Option& Text(Name name, Help help, const Setter<std::string>& set);
  Option& Real(Name name, Help help, const Setter<double>& set);
  // A larger number than the API can hold counts as the largest that it can.
  Option& Count(Name name, int least, Help help, const Setter<int>& set);
  // Takes a value's name in lower case, and passes on its number.
  Option& Choice(Name name, const google::protobuf::EnumDescriptor& type,
                 Help help, const Setter<int>& set);
  // Each passes on a whole array, which may be empty. An id may be an integer.
  using Texts = google::protobuf::RepeatedPtrField<std::string>;
  Option& TextList(Name name, Help help, const Setter<Texts>& set);
  Option& IdList(Name name, Help help, const Setter<Texts>& set);
  // Any other JSON.
  Option& Json(Name name, std::string schema, Help help,
               std::function<absl::Status(std::string& json)> read);

  // A request must have one of these options, and not both.
  void RequireEither(Name first, Name second) { either_ = {first, second}; }

  // Call one of these, once. Each fails on an unknown, repeated or missing
  // option. A null counts as not given, and an empty body as {}.
  absl::Status ReadBody(std::string& json);
  absl::Status ReadParameters(const Parameters& parameters);

  const std::deque<Option>& all() const { return options_; }
  // Empty unless RequireEither() was called.
  const std::vector<std::string>& either() const { return either_; }

  // For the readers of Json().
  JsonParser& parser() { return parser_; }
  absl::StatusOr<std::string> TextOf(const std::string& json);
  absl::StatusOr<std::string> IdOf(const std::string& json);
  absl::StatusOr<uint64_t> WholeOf(const std::string& json, uint64_t least,
                                   uint64_t most);
  absl::StatusOr<double> RealOf(const std::string& json);
  absl::StatusOr<Texts> TextsOf(const std::string& json);

 private:
  absl::StatusOr<Option*> Find(const std::string& name);
  absl::Status Set(const std::string& name, std::string& json);
  absl::Status CheckRequired() const;

  std::deque<Option> options_;
  std::vector<std::string> either_;
  JsonParser parser_;
};

// A reference to a schema of schemas.json.
std::string SchemaRef(absl::string_view name);
// The schema of an array.
std::string ArrayOf(absl::string_view schema);

}  // namespace barrow::api

#endif  // BARROW_SERVER_HTTP_API_OPTIONS_H_
