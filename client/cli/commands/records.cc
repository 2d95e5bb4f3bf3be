// The commands that deal in stored records: get, export, update and delete.

#include <optional>
#include <string>
#include <vector>

#include "base/status.h"
#include "base/text.h"
#include "client/cli/client_command.h"
#include "client/cli/commands/table.h"
#include "client/cli/flag_groups/selection.h"
#include "client/cli/terminal.h"
#include "client/formats/json_record.h"
#include "client/formats/json_replies.h"

namespace barrow {
namespace {

absl::Status PrintRecords(
    const google::protobuf::RepeatedPtrField<v1::Record>& records) {
  for (const v1::Record& record : records) PrintLine(JsonOf(record));
  return OutputStatus();
}

class GetCommand final : public ClientCommand {
 public:
  GetCommand()
      : ClientCommand({"get", "Print records as they were sent",
                       "barrow get news sci.space/60804"}) {}

 private:
  void AddOwnFlags(Flags& flags) override {
    AddCollectionOperand(flags);
    flags.Operands("ID", "The records", AppendTo(ids_)).Required();
  }

  absl::Status RunWith(Session& session) override {
    v1::GetRecordsRequest request;
    request.set_collection(collection());
    request.mutable_ids()->Add(ids_.begin(), ids_.end());
    return session.client().GetRecords(
        request, [&](const v1::GetRecordsResponse& reply) {
          RETURN_IF_ERROR(PrintRecords(reply.records()));
          for (const std::string& id : reply.missing()) {
            PrintError("there is no document " + Quoted(id));
          }
          session.CountDone(reply.records_size());
          session.CountFailed(reply.missing_size());
          return absl::OkStatus();
        });
  }

  std::vector<std::string> ids_;
};

class ExportCommand final : public ClientCommand {
 public:
  ExportCommand()
      : ClientCommand({"export", "Print all records, as load takes them",
                       "barrow export news > news.jsonl"}) {}

 private:
  void AddOwnFlags(Flags& flags) override {
    AddCollectionOperand(flags);
    AddFilterFlag(flags, Into(filter_));
  }

  absl::Status RunWith(Session& session) override {
    v1::ExportRequest request;
    request.set_collection(collection());
    if (filter_.has_value()) request.set_filter(*filter_);
    return session.client().Export(request,
                                   [&](const v1::ExportResponse& reply) {
                                     session.Warn(reply.warnings());
                                     return PrintRecords(reply.records());
                                   });
  }

  std::optional<std::string> filter_;
};

class UpdateCommand final : public ClientCommand {
 public:
  UpdateCommand()
      : ClientCommand({"update",
                       "Change records' metadata without sending their text",
                       "barrow update tickets T-17 --set status=closed"}) {}

 private:
  struct Options {
    std::vector<std::string> ids;
    std::vector<std::string> set;  // Each is NAME=VALUE.
    std::vector<std::string> unset;
  };

  void AddOwnFlags(Flags& flags) override {
    AddCollectionOperand(flags);
    flags.Operands("ID", "The records", AppendTo(options_.ids)).Required();
    flags
        .Repeated("--set", "Set a field; the value is JSON, or else a string",
                  AppendTo(options_.set))
        .ValueName("NAME=VALUE");
    flags.Repeated("--unset", "Remove a field", AppendTo(options_.unset))
        .ValueName("NAME");
  }

  absl::Status FinishParsing(Flags& /*flags*/) override {
    if (options_.set.empty() && options_.unset.empty()) {
      return Invalid("give --set or --unset");
    }
    for (const std::string& assignment : options_.set) {
      if (assignment.find('=') == std::string::npos) {
        return Invalid("--set takes NAME=VALUE");
      }
    }
    return absl::OkStatus();
  }

  v1::UpdateMetadataRequest Request() const {
    v1::UpdateMetadataRequest request;
    request.set_collection(collection());
    request.mutable_ids()->Add(options_.ids.begin(), options_.ids.end());
    request.mutable_remove()->Add(options_.unset.begin(), options_.unset.end());
    JsonParser parser;
    for (const std::string& assignment : options_.set) {
      const size_t equals = assignment.find('=');
      const std::string name = assignment.substr(0, equals);
      v1::Value text;
      text.set_string_value(assignment.substr(equals + 1));
      (*request.mutable_set())[name] =
          parser.Value(text.string_value()).value_or(text);
    }
    return request;
  }

  absl::Status RunWith(Session& session) override {
    ASSIGN_OR_RETURN(const v1::UpdateMetadataResponse response,
                     session.client().UpdateMetadata(Request()));
    for (const v1::Failure& failure : response.failures()) {
      PrintError(failure.message());
    }
    session.CountDone(response.updated());
    session.CountFailed(response.failures_size());
    if (json()) {
      PrintLine(UpdatedJson(response).str());
    } else {
      PrintLine("Updated " + Counted(session.done(), "record") + ".");
    }
    return absl::OkStatus();
  }

  Options options_;
};

class DeleteCommand final : public ClientCommand {
 public:
  DeleteCommand()
      : ClientCommand(
            {"delete", "Delete records",
             "barrow delete tickets --filter 'status = \"closed\"'"}) {}

 private:
  struct Options {
    std::vector<std::string> ids;
    std::optional<std::string> filter;
  };

  void AddOwnFlags(Flags& flags) override {
    AddCollectionOperand(flags);
    flags.Operands("ID", "The records", AppendTo(options_.ids));
    AddFilterFlag(flags, Into(options_.filter));
  }

  absl::Status FinishParsing(Flags& /*flags*/) override {
    const bool has_ids = !options_.ids.empty();
    if (has_ids == options_.filter.has_value()) {
      return Invalid("give either ids or --filter");
    }
    return absl::OkStatus();
  }

  absl::Status RunWith(Session& session) override {
    v1::DeleteRecordsRequest request;
    request.set_collection(collection());
    request.mutable_ids()->Add(options_.ids.begin(), options_.ids.end());
    if (options_.filter.has_value()) request.set_filter(*options_.filter);
    ASSIGN_OR_RETURN(const v1::DeleteRecordsResponse response,
                     session.client().DeleteRecords(request));
    session.Warn(response.warnings());
    if (json()) {
      PrintLine(DeletedJson(response));
    } else {
      PrintLine("Deleted " + Counted(response.deleted(), "record") + ".");
    }
    return absl::OkStatus();
  }

  Options options_;
};

}  // namespace

std::unique_ptr<Command> MakeGetCommand() {
  return std::make_unique<GetCommand>();
}

std::unique_ptr<Command> MakeExportCommand() {
  return std::make_unique<ExportCommand>();
}

std::unique_ptr<Command> MakeUpdateCommand() {
  return std::make_unique<UpdateCommand>();
}

std::unique_ptr<Command> MakeDeleteCommand() {
  return std::make_unique<DeleteCommand>();
}

}  // namespace barrow
