// The routes that read, change, delete and count stored records.

#include <string>
#include <utility>
#include <vector>

#include "barrow/v1/admin_service.pb.h"
#include "barrow/v1/search_service.pb.h"
#include "base/text.h"
#include "client/formats/json_replies.h"
#include "server/http/api/option_groups.h"
#include "server/http/api/table.h"

namespace barrow::api {
namespace {

absl::Status NoSuchRecord(const std::string& id) {
  return Error(absl::StatusCode::kNotFound, "there is no document %s",
               Quoted(id));
}

template <typename Request>
Option& AddIds(Options& options, Request& request) {
  return options.IdList("ids", "The records", [&](const Options::Texts& ids) {
    *request.mutable_ids() = ids;
  });
}

// Joins the messages of a reply that is sent as one JSON value.
template <typename Response>
absl::StatusOr<Response> Gather(const Call& call, const char* method,
                                const Call::Message& request) {
  Response whole;
  int64_t bytes = 0;
  const auto add = [&](const Response& part) {
    bytes += static_cast<int64_t>(part.ByteSizeLong());
    if (bytes > call.limits().reply_bytes)
      return Exhausted(
          "the reply is over the limit of %d bytes (--max-reply-bytes); ask "
          "for less",
          call.limits().reply_bytes);
    whole.MergeFrom(part);
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(call.Stream<Response>(method, request, add));
  return whole;
}

class GetRecord final : public Operation {
  absl::Status Run(Call& call) override {
    v1::GetRecordsRequest request;
    request.set_collection(call.name());
    request.add_ids(call.id());
    ASSIGN_OR_RETURN(const auto found,
                     call.Ask<v1::GetRecordsResponse>("GetRecords", request));
    if (found.records().empty()) return NoSuchRecord(call.id());
    return call.Reply(JsonOf(found.records(0)));
  }
};

class GetRecords final : public Operation {
  void Declare(Options& options) override {
    AddIds(options, request_).Required();
  }

  absl::Status Run(Call& call) override {
    request_.set_collection(call.name());
    ASSIGN_OR_RETURN(const auto found, Gather<v1::GetRecordsResponse>(
                                           call, "GetRecords", request_));
    const auto record_json = [](const v1::Record& record) {
      return JsonOf(record);
    };
    return call.Reply(
        JsonObject()
            .Raw("records", JsonArray(found.records(), record_json))
            .Raw("missing", JsonArray(found.missing(), JsonString))
            .str());
  }

  v1::GetRecordsRequest request_;
};

class ExportRecords final : public Operation {
  void Declare(Options& options) override { AddFilter(options, request_); }

  absl::Status Run(Call& call) override {
    request_.set_collection(call.name());
    const auto send = [&](const v1::ExportResponse& reply) {
      call.WarnInHeader(reply.warnings());
      for (const v1::Record& record : reply.records())
        call.AddLine(JsonOf(record));
      return call.FlushLines();
    };
    return call.EndLines(
        call.Stream<v1::ExportResponse>("Export", request_, send));
  }

  v1::ExportRequest request_;
};

void AddChanges(Options& options, v1::UpdateMetadataRequest& request) {
  const auto read = [&](std::string& json) {
    return JsonParser().Members(
        json, [&](const std::string& name, std::string& text) {
          absl::StatusOr<v1::Value> value = options.parser().Value(text);
          if (!value.ok())
            return Within("the field " + Quoted(name), value.status());
          (*request.mutable_set())[name] = *std::move(value);
          return absl::OkStatus();
        });
  };
  options.Json("set", R"({"type": "object"})", "Fields to add or replace",
               read);
  options.TextList(
      "unset", "Fields to remove",
      [&](const Options::Texts& names) { *request.mutable_remove() = names; });
}

absl::StatusOr<v1::UpdateMetadataResponse> Update(
    const Call& call, v1::UpdateMetadataRequest& request) {
  if (request.set().empty() && request.remove().empty())
    return Invalid(R"(give "set" or "unset")");
  request.set_collection(call.name());
  return call.Ask<v1::UpdateMetadataResponse>("UpdateMetadata", request);
}

class UpdateRecord final : public Operation {
  void Declare(Options& options) override { AddChanges(options, request_); }

  absl::Status Run(Call& call) override {
    request_.add_ids(call.id());
    ASSIGN_OR_RETURN(const auto response, Update(call, request_));
    if (!response.failures().empty()) return StatusOf(response.failures(0));
    return call.Reply(UpdatedJson(response).str());
  }

  v1::UpdateMetadataRequest request_;
};

class UpdateRecords final : public Operation {
  void Declare(Options& options) override {
    AddIds(options, request_).Required();
    AddChanges(options, request_);
  }

  absl::Status Run(Call& call) override {
    ASSIGN_OR_RETURN(const auto response, Update(call, request_));
    std::vector<std::string> failures;
    for (const v1::Failure& failure : response.failures()) {
      if (failures.size() == kMostListedFailures) break;
      JsonObject json;
      json.Integer("index", failure.index())
          .Text("id", request_.ids(failure.index()));
      failures.push_back(WithCause(json, StatusOf(failure)).str());
    }
    return call.Reply(
        UpdatedJson(response).Raw("failures", JsonArray(failures)).str());
  }

  v1::UpdateMetadataRequest request_;
};

class DeleteRecord final : public Operation {
  absl::Status Run(Call& call) override {
    v1::DeleteRecordsRequest request;
    request.set_collection(call.name());
    request.add_ids(call.id());
    ASSIGN_OR_RETURN(const auto response, call.Ask<v1::DeleteRecordsResponse>(
                                              "DeleteRecords", request));
    if (response.deleted() == 0) return NoSuchRecord(call.id());
    return call.Reply(DeletedJson(response));
  }
};

class DeleteRecords final : public Operation {
  void Declare(Options& options) override {
    AddIds(options, request_);
    AddFilter(options, request_);
    // The RPC would take an empty array beside a filter for no array.
    options.RequireEither("ids", "filter");
  }

  absl::Status Run(Call& call) override {
    request_.set_collection(call.name());
    ASSIGN_OR_RETURN(const auto response, call.Ask<v1::DeleteRecordsResponse>(
                                              "DeleteRecords", request_));
    return call.Reply(DeletedJson(response));
  }

  v1::DeleteRecordsRequest request_;
};

class CountRecords final : public Operation {
  void Declare(Options& options) override {
    AddFilter(options, request_);
    options.Text("by", "Count each value of this field",
                 [&](const std::string& field) { request_.set_by(field); });
  }

  absl::Status Run(Call& call) override {
    request_.set_collection(call.name());
    ASSIGN_OR_RETURN(const auto counted,
                     Gather<v1::CountResponse>(call, "Count", request_));
    JsonObject json;
    json.Integer("count", counted.count());
    if (request_.has_by())
      json.Raw("groups", JsonArray(counted.groups(), GroupJson));
    AddWarnings(counted.warnings(), json);
    return call.Reply(json.str());
  }

  v1::CountRequest request_;
};

}  // namespace

std::vector<Route> RecordRoutes() {
  using Body = Route::Body;
  using Reply = Route::Reply;
  static constexpr char kOneRecord[] = "/api/collections/{name}/records/{id}";
  return {
      {"GET", "/api/collections/{name}/records", "export",
       "Return all records, in order of id", Role::kRead, Body::kNone,
       Reply::kLines, "Record", Make<ExportRecords>},
      {"GET", kOneRecord, "get_record", "Return a record as it was sent",
       Role::kRead, Body::kNone, Reply::kJson, "Record", Make<GetRecord>},
      {"PATCH", kOneRecord, "update_record", "Change a record's metadata",
       Role::kAdmin, Body::kOptions, Reply::kJson, "Updated",
       Make<UpdateRecord>},
      {"DELETE", kOneRecord, "delete_record", "Delete a record", Role::kAdmin,
       Body::kNone, Reply::kJson, "Deleted", Make<DeleteRecord>},
      {"POST", "/api/collections/{name}/get", "get", "Return several records",
       Role::kRead, Body::kOptions, Reply::kJson, "Records", Make<GetRecords>},
      {"POST", "/api/collections/{name}/update", "update",
       "Change several records' metadata", Role::kAdmin, Body::kOptions,
       Reply::kJson, "Updated", Make<UpdateRecords>},
      {"POST", "/api/collections/{name}/delete", "delete",
       "Delete records by their ids, or by a filter", Role::kAdmin,
       Body::kOptions, Reply::kJson, "Deleted", Make<DeleteRecords>},
      {"POST", "/api/collections/{name}/count", "count", "Count records",
       Role::kRead, Body::kOptions, Reply::kJson, "Count", Make<CountRecords>}};
}

}  // namespace barrow::api
