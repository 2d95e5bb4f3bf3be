#ifndef BARROW_CLIENT_FORMATS_JSON_REPLIES_H_
#define BARROW_CLIENT_FORMATS_JSON_REPLIES_H_

#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "barrow/v1/admin_service.pb.h"
#include "barrow/v1/search_service.pb.h"
#include "client/formats/json_writer.h"

// The server's replies as plain JSON, which the commands print with --json and
// /api sends. server/http/api/schemas.json describes each field. A function
// that returns a JsonObject lets its caller add more.

namespace barrow {

using Strings = google::protobuf::RepeatedPtrField<std::string>;

// For a message with a code and a cause, such as v1::Failure.
template <typename Failure>
absl::Status StatusOf(const Failure& failure) {
  return {static_cast<absl::StatusCode>(failure.code()), failure.message()};
}

// The name of an enum's value, as the flags and the JSON spell it.
std::string ChoiceName(const std::string& enum_name);

// Adds the field "warnings", if there are any.
void AddWarnings(const Strings& warnings, JsonObject& json);
// Returns `json` with the fields "error" and "code".
JsonObject WithCause(JsonObject json, const absl::Status& cause);

// `query` is what the result calls its query.
std::string HitsJson(const std::string& query, const v1::SearchOptions& options,
                     const v1::SearchResponse& response);
std::string FailedQueryJson(const std::string& query,
                            const absl::Status& cause);
std::string DistanceJson(const v1::DistanceResponse& response, bool explain);
std::string PairJson(const v1::FindDuplicatesResponse::Pair& pair);
std::string ClusterJson(const v1::FindDuplicatesResponse::Cluster& cluster);
std::string AnalysisJson(const v1::AnalyzeResponse& response);
JsonObject TuningJson(int k, const v1::TuneResponse& result);

// The fields of `info`, each with its JSON value.
using FactList = std::vector<std::pair<std::string, std::string>>;
FactList Facts(const v1::Collection& collection);
std::string CollectionJson(const v1::Collection& collection);
std::string DroppedJson(const std::string& collection);
JsonObject CopiedJson(const v1::CopyResponse& totals);
std::string AliasJson(const std::string& alias,
                      const v1::AliasResponse& response);

JsonObject UpdatedJson(const v1::UpdateMetadataResponse& response);
std::string DeletedJson(const v1::DeleteRecordsResponse& response);
std::string GroupJson(const v1::CountResponse::Group& group);

std::string ServingJson();
std::string StateOfNode(const v1::Cluster::Node& node);
std::string NodeJson(const v1::Cluster::Node& node);

bool IsSound(const v1::CheckResponse::Report& report);
std::string ReportJson(const v1::CheckResponse::Report& report);
using SkippedList = google::protobuf::RepeatedPtrField<v1::SkippedCollection>;
std::string SkippedJson(const SkippedList& list);
std::string RestoredJson(const v1::RestoreResponse& response);

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_JSON_REPLIES_H_
