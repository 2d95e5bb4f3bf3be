// The route that stores records. It reads the body as it arrives, and passes it
// on in batches, so a body may be of any length.

#include <algorithm>
#include <iterator>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "barrow/v1/admin_service.pb.h"
#include "base/conventions.h"
#include "base/stopwatch.h"
#include "base/text.h"
#include "client/formats/encoding.h"
#include "client/formats/json_reader.h"
#include "client/formats/json_replies.h"
#include "client/formats/load_report.h"
#include "server/http/api/table.h"
#include "server/rpc/request_size.h"

namespace barrow::api {
namespace {

// JSON Lines has no registered type, so clients use any of these.
constexpr const char* kLinesTypes[] = {
    kJsonLinesType,          "application/ndjson",    "application/jsonl",
    "application/x-jsonl",   "application/jsonlines", "application/x-jsonlines",
    "application/json-lines"};

// A batch goes after this long even if it is not full, so that the records of a
// slow body are stored as they come, and the RPC does not stall.
constexpr double kLongestBatchMs = 500;

// Where a record is in the body.
struct Position {
  int64_t index;
  int64_t line;
};

// One Load RPC, which begins with its first batch. Its failures go to the
// reply.
class Upload {
 public:
  explicit Upload(const Call& call)
      : call_(call),
        room_(call.limits().message_bytes - std::ssize(call.name()) -
              kFieldFramingBytes) {
    batch_.set_collection(call.name());
  }

  absl::Status Add(Position position, v1::Record record) {
    const int64_t bytes =
        static_cast<int64_t>(record.ByteSizeLong()) + kFieldFramingBytes;
    if (bytes > room_) {
      Reject(position, record.id(),
             Invalid("the record has %d bytes, over the limit of %d for a "
                     "whole message (--max-message-bytes)",
                     bytes, call_.limits().message_bytes));
      return absl::OkStatus();
    }
    // Each item takes a few bytes, so a batch of this size cannot have too
    // many.
    const int64_t most_bytes =
        std::min({kBatchBytes, room_, MostItems(call_.limits().message_bytes)});
    if (!positions_.empty() && batch_bytes_ + bytes > most_bytes)
      RETURN_IF_ERROR(SendBatch());
    *batch_.add_records() = std::move(record);
    positions_.push_back(position);
    batch_bytes_ += bytes;
    const bool due = batch_.records_size() == kBatchRecords ||
                     since_last_batch_.ms() > kLongestBatchMs;
    return due ? SendBatch() : absl::OkStatus();
  }

  void Reject(Position position, const std::optional<std::string>& id,
              const absl::Status& cause) {
    ++failed_;
    failures_.emplace(position.index, Failure{position.line, id, cause});
    if (failures_.size() > kMostListedFailures)
      failures_.erase(std::prev(failures_.end()));
  }

  // Returns once all is stored, and any rebuild that is due is done.
  absl::Status Finish() {
    // A body with no records makes the collection, and one with only bad ones
    // does not.
    if (!positions_.empty() || (rpc_ == nullptr && failed_ == 0))
      RETURN_IF_ERROR(SendBatch());
    if (rpc_ == nullptr) return absl::OkStatus();
    rpc_->EndWrites();
    v1::UpsertResponse none;
    return ReadLastMessage(*rpc_, none);
  }

  int64_t stored() const { return report_.stored(); }

  // An error if records failed, and none was stored.
  absl::Status Verdict() const {
    if (failed_ == 0 || stored() > 0) return absl::OkStatus();
    const Failure& first = failures_.begin()->second;
    return Error(first.cause.code(),
                 "%s failed, and none was stored; on line %d: %s",
                 Counted(failed_, "record"), first.line, first.cause.message());
  }

  std::string Json(std::vector<std::string> warnings) const {
    const auto failure_json =
        [](const std::pair<const int64_t, Failure>& entry) {
          const auto& [index, failure] = entry;
          JsonObject json;
          json.Integer("index", index).Integer("line", failure.line);
          if (failure.id.has_value()) json.Text("id", *failure.id);
          return WithCause(json, failure.cause).str();
        };
    for (std::string& warning : report_.Warnings())
      warnings.push_back(std::move(warning));
    JsonObject json = report_.Json(failed_);
    json.Raw("failures", JsonArray(failures_, failure_json));
    AddWarnings({warnings.begin(), warnings.end()}, json);
    return json.str();
  }

 private:
  struct Failure {
    int64_t line;
    std::optional<std::string> id;
    absl::Status cause;
  };

  absl::Status SendBatch() {
    if (rpc_ == nullptr) {
      ASSIGN_OR_RETURN(rpc_, call_.Open("Load"));
    }
    rpc_->Write(batch_.SerializeAsString());
    v1::UpsertResponse response;
    ASSIGN_OR_RETURN(const bool answered, ReadMessage(*rpc_, response));
    if (!answered)
      return absl::InternalError(
          "the load ended without acknowledging a batch");
    Acknowledge(response);
    batch_.clear_records();
    positions_.clear();
    batch_bytes_ = 0;
    since_last_batch_ = Stopwatch();
    return absl::OkStatus();
  }

  void Acknowledge(const v1::UpsertResponse& response) {
    report_.AddBatch(response);
    std::vector<bool> refused(positions_.size());
    for (const v1::Failure& failure : response.failures()) {
      const int index = failure.index();
      refused[index] = true;
      Reject(positions_[index], batch_.records(index).id(), StatusOf(failure));
    }
    for (int index = 0; index < batch_.records_size(); ++index) {
      if (!refused[index])
        report_.AddStored(batch_.records(index).id(),
                          {"body", positions_[index].line});
    }
  }

  const Call& call_;
  const int64_t room_;  // For the records of one message, in bytes.
  std::unique_ptr<RelayedCall> rpc_;

  v1::UpsertRequest batch_;
  std::vector<Position> positions_;  // Of the batch's records.
  int64_t batch_bytes_ = 0;
  Stopwatch since_last_batch_;

  LoadReport report_;
  int64_t failed_ = 0;
  std::map<int64_t, Failure> failures_;  // The first ones, by their index.
};

// Whether what failed as a record looks meant as {"records": [...]}.
bool HasMemberRecords(std::string& json) {
  bool found = false;
  const auto look = [&](const std::string& name, const std::string& value) {
    if (name == "records" && value.starts_with('[')) found = true;
    return absl::OkStatus();
  };
  return absl::StrContains(json, R"("records")") &&
         JsonParser().Members(json, look).ok() && found;
}

class Load final : public Operation {
  void Declare(Options& options) override {
    options.Text("id_field", "The field that has the id (id, else _id)",
                 [&](const std::string& name) { reading_.id_field = name; });
    options.TextList("text_field",
                     "Fields whose texts are joined as the text (text)",
                     [&](const Options::Texts& names) {
                       reading_.text_fields.assign(names.begin(), names.end());
                     });
  }

  absl::Status Run(Call& call) override {
    const std::string type = MediaTypeOf(call.exchange().request());
    const bool lines = std::ranges::count(kLinesTypes, type) > 0;
    RETURN_IF_ERROR(CheckMediaType(call.exchange(), lines || type == kJsonType,
                                   "application/json or application/x-ndjson"));
    if (!lines && !call.exchange().body_pending())
      return Invalid(
          R"(the body is empty; send {"records": [...]} or JSON Lines)");
    reading_.most_bytes = call.limits().message_bytes;

    Upload upload(call);
    FieldCensus census(reading_);
    absl::Status status = Read(call, lines, census, upload);
    if (status.ok()) status = upload.Finish();
    // If the collection is gone, so is all that was stored.
    if (upload.stored() > 0 && !absl::IsNotFound(status))
      status = Within(
          absl::StrCat("after storing ", Counted(upload.stored(), "record")),
          status);
    RETURN_IF_ERROR(status);
    RETURN_IF_ERROR(upload.Verdict());

    std::vector<std::string> warnings;
    if (census.saw_fields()) warnings = census.Warnings();
    if (const auto repaired = parser_.Warning()) warnings.push_back(*repaired);
    return call.Reply(upload.Json(std::move(warnings)));
  }

  absl::Status Read(Call& call, bool lines, FieldCensus& census,
                    Upload& upload) {
    DecodeOptions decoding;
    decoding.unicode_only = true;
    ASSIGN_OR_RETURN(const std::unique_ptr<Input> body,
                     Decode(call.OpenBody(), decoding));
    int64_t count = 0;
    const auto add = [&](int64_t line, std::string& json) {
      const Position position{count, line};
      ++count;
      absl::StatusOr<v1::Record> record =
          Parse(json, call.limits().message_bytes, census);
      if (record.ok()) return upload.Add(position, *std::move(record));
      upload.Reject(position, RecordIdIn(record.status()), record.status());
      return absl::OkStatus();
    };
    // In JSON Lines, "records" is a field like any other.
    if (!lines && HasRecordsEnvelope(*body))
      return SplitRecordsEnvelope(*body, reading_.most_bytes, add);
    return SplitJson(*body, reading_.most_bytes, add);
  }

  absl::StatusOr<v1::Record> Parse(std::string& json, int64_t limit,
                                   FieldCensus& census) {
    if (std::ssize(json) > limit)
      return Invalid(
          "the record is over the limit of %d bytes (--max-message-bytes)",
          limit);
    if (const absl::Status status = CheckJsonItems(json, limit); !status.ok())
      return absl::InvalidArgumentError(status.message());
    absl::StatusOr<v1::Record> record = parser_.Record(json, reading_, census);
    if (record.ok() || RecordIdIn(record.status()).has_value() ||
        !HasMemberRecords(json))
      return record;
    return Invalid(
        R"(send {"records": [...]} as application/json, with no other option)");
  }

  ReadOptions reading_;
  JsonParser parser_;
};

}  // namespace

std::vector<Route> LoadRoutes() {
  return {{"POST", "/api/collections/{name}/records", "load",
           "Store records, making the collection if it is missing",
           Role::kAdmin, Route::Body::kRecords, Route::Reply::kJson, "Loaded",
           Make<Load>}};
}

}  // namespace barrow::api
