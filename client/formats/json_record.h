#ifndef BARROW_CLIENT_FORMATS_JSON_RECORD_H_
#define BARROW_CLIENT_FORMATS_JSON_RECORD_H_

#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "barrow/v1/search_service.pb.h"
#include "client/formats/reading.h"

namespace barrow {

// Parses JSON texts. Each method may change its argument. Not thread-safe.
class JsonParser {
 public:
  JsonParser();
  ~JsonParser();

  absl::StatusOr<v1::Record> Record(std::string& json,
                                    const ReadOptions& options);
  // Sets the two sides from {"a": BODY, "b": BODY}, and `id` from any "id".
  absl::Status Pair(std::string& json, v1::DistanceRequest& request,
                    std::string& id);
  absl::StatusOr<v1::Value> Value(const std::string& json);

 private:
  struct Engine;
  const std::unique_ptr<Engine> engine_;
};

// The id of the record that JsonParser::Record() refused, if it got that far.
std::optional<std::string> RecordIdIn(const absl::Status& status);

// A record that has only a "like" field stands for that document.
absl::StatusOr<v1::Query> QueryOf(v1::Record record);

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_JSON_RECORD_H_
