#ifndef BARROW_CLIENT_FORMATS_JSON_RECORD_H_
#define BARROW_CLIENT_FORMATS_JSON_RECORD_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "barrow/v1/search_service.pb.h"
#include "client/formats/field_census.h"
#include "client/formats/reading.h"

namespace barrow {

// Parses JSON texts. Each method may change its argument. Not thread-safe.
class JsonParser {
 public:
  JsonParser();
  ~JsonParser();

  // Adds the names of the record's fields to `census`.
  absl::StatusOr<v1::Record> Record(std::string& json,
                                    const ReadOptions& options,
                                    FieldCensus& census);
  // Sets the two sides from {"a": BODY, "b": BODY}, and `id` from any "id".
  absl::Status Pair(std::string& json, v1::DistanceRequest& request,
                    std::string& id);
  absl::StatusOr<v1::Value> Value(const std::string& json);

  // These pass on the JSON text of each part of an object or an array. They
  // check only its outline, so `visit` has to parse it, with another parser.
  absl::Status Members(std::string& json,
                       absl::FunctionRef<absl::Status(const std::string& name,
                                                      std::string& json)>
                           visit);
  absl::Status Elements(
      const std::string& json,
      absl::FunctionRef<absl::Status(std::string& json)> visit);

  // Counts the records and pairs so far whose text had to be repaired, if any.
  std::optional<std::string> Warning() const;

 private:
  struct Engine;
  const std::unique_ptr<Engine> engine_;
  int64_t repaired_ = 0;
};

// The id of the record that JsonParser::Record() refused, if it got that far.
std::optional<std::string> RecordIdIn(const absl::Status& status);

// A record that has only a "like" field stands for that document. Of any
// other's metadata, only what may be a dense vector is kept.
absl::StatusOr<v1::Query> QueryOf(v1::Record record);

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_JSON_RECORD_H_
