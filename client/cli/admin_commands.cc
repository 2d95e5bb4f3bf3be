#include <unistd.h>

#include <cstdio>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/commands.h"
#include "client/cli/files.h"
#include "client/cli/queries.h"
#include "client/cli/results.h"
#include "client/cli/terminal.h"
#include "client/formats/archive.h"
#include "client/formats/json_record.h"
#include "client/formats/json_writer.h"

namespace barrow {
namespace {

using Point = v1::TuneResponse::Point;

JsonObject PointJson(const Point& point) {
  return JsonObject()
      .Text("cascade", point.cascade())
      .Number("recall", point.recall())
      .Number("ms", point.ms());
}

void PrintTuning(const Arguments& arguments, const v1::TuneResponse& result) {
  const int k = arguments.search.has_k() ? arguments.search.k() : 10;
  if (arguments.json)
    return PrintLine(
        PointJson(result.best())
            .Integer("k", k)
            .Raw("frontier", JsonArray(result.frontier(),
                                       [](const Point& point) {
                                         return PointJson(point).str();
                                       }))
            .str());
  Table table;
  table.Add({"", "recall", "ms", "cascade"});
  for (const Point& point : result.frontier())
    table.Add({point.cascade() == result.best().cascade() ? "*" : "",
               absl::StrFormat("%.3f", point.recall()),
               absl::StrFormat("%.2f", point.ms()), point.cascade()});
  table.Print();
  PrintLine(
      result.best().cascade() == "exact"
          ? absl::StrFormat("Exact mode is the fastest way to that recall, so "
                            "--mode fast -k %d now uses it.",
                            k)
          : absl::StrFormat("--mode fast -k %d now runs the cascade marked *, "
                            "which has a margin for new queries.",
                            k));
}

}  // namespace

absl::Status BackupCommand(const Arguments& arguments, Session& session) {
  const std::string& path = arguments.operands[0];
  if (path == "-") {
    if (isatty(STDOUT_FILENO) != 0)
      return Invalid("a backup is binary; send it to a file or a pipe");
    return session.client().Backup([](const v1::BackupChunk& chunk) {
      std::fwrite(chunk.data().data(), 1, chunk.data().size(), stdout);
      return absl::OkStatus();
    });
  }
  ASSIGN_OR_RETURN(const std::unique_ptr<OutputFile> file,
                   OutputFile::Create(path, 0600));
  int64_t bytes = 0;
  ProgressBar bar("Backing up");
  RETURN_IF_ERROR(session.client().Backup([&](const v1::BackupChunk& chunk) {
    bar.Update(bytes, 0, absl::StrCat(bytes >> 20, " MiB"));
    return file->WriteAt(std::exchange(bytes, bytes + std::ssize(chunk.data())),
                         chunk.data());
  }));
  RETURN_IF_ERROR(file->Commit());
  PrintLine(
      arguments.json
          ? JsonObject().Text("out", path).Integer("bytes", bytes).str()
          : absl::StrFormat("Wrote %d bytes to %s.", bytes, Printable(path)));
  return absl::OkStatus();
}

absl::Status RestoreCommand(const Arguments& arguments, Session& session) {
  const std::string& path = arguments.operands[0];
  Meter meter;
  absl::StatusOr<std::unique_ptr<Input>> input = Input::OpenFile(path, meter);
  if (input.ok()) input = Decompress(*std::move(input), meter);
  RETURN_IF_ERROR(Within(path, input.status()));
  ASSIGN_OR_RETURN(const size_t batch_bytes, session.BatchBytes());
  ProgressBar bar("Restoring");
  ASSIGN_OR_RETURN(
      const v1::RestoreResponse response,
      session.client().Restore(
          [&](v1::BackupChunk& chunk) -> absl::StatusOr<bool> {
            bar.Update(meter.read, 0, absl::StrCat(meter.read >> 20, " MiB"));
            chunk.set_data(std::string((*input)->Take(batch_bytes)));
            RETURN_IF_ERROR(Within(path, (*input)->status()));
            return !chunk.data().empty();
          }));
  PrintLine(arguments.json
                ? JsonObject()
                      .Raw("restored", JsonArray(response.names(), JsonString))
                      .str()
                : absl::StrFormat("Restored %s.", Counted(response.names_size(),
                                                          "collection")));
  return absl::OkStatus();
}

absl::Status CheckCommand(const Arguments& arguments, Session& session) {
  ASSIGN_OR_RETURN(const v1::CheckResponse response, session.client().Check());
  int damaged = 0;
  for (const v1::CheckResponse::Report& report : response.collections()) {
    const bool sound = report.problem().empty();
    JsonObject json =
        JsonObject().Text("name", report.name()).Bool("ok", sound);
    sound ? json.Integer("documents", report.documents())
          : json.Text("error", report.problem());
    PrintLine(
        arguments.json
            ? json.str()
            : Printable(absl::StrCat(
                  report.name(), ": ",
                  sound ? absl::StrCat("ok, ", report.documents(), " documents")
                        : "damaged")));
    if (!sound) PrintError(absl::StrCat(report.name(), ": ", report.problem()));
    damaged += sound ? 0 : 1;
  }
  return damaged == 0 ? absl::OkStatus()
                      : Damaged("%d of %d collections are damaged", damaged,
                                response.collections_size());
}

absl::Status DeleteCommand(const Arguments& arguments, Session& session) {
  v1::DeleteRecordsRequest request;
  request.set_collection(arguments.collection);
  request.mutable_ids()->Add(arguments.operands.begin(),
                             arguments.operands.end());
  if (arguments.search.has_filter())
    request.set_filter(arguments.search.filter());
  ASSIGN_OR_RETURN(const v1::DeleteRecordsResponse response,
                   session.client().DeleteRecords(request));
  PrintLine(arguments.json
                ? JsonObject()
                      .Integer("deleted", response.deleted())
                      .Text("position", response.position())
                      .str()
                : absl::StrFormat("Deleted %s.",
                                  Counted(response.deleted(), "record")));
  return absl::OkStatus();
}

absl::Status DropCommand(const Arguments& arguments, Session& session) {
  RETURN_IF_ERROR(session.client().DropCollection(arguments.collection));
  PrintLine(arguments.json
                ? JsonObject().Text("dropped", arguments.collection).str()
                : "Dropped " + Quoted(arguments.collection, 255) + ".");
  return absl::OkStatus();
}

absl::Status RebuildCommand(const Arguments& arguments, Session& session) {
  ASSIGN_OR_RETURN(const v1::Collection collection,
                   session.client().Rebuild(arguments.collection));
  PrintLine(arguments.json ? JsonOf(collection)
                           : absl::StrFormat("Generation %d is active.",
                                             collection.generation()));
  return absl::OkStatus();
}

absl::Status TuneCommand(const Arguments& arguments, Session& session) {
  v1::TuneRequest request;
  request.set_collection(arguments.collection);
  if (arguments.search.has_k()) request.set_k(arguments.search.k());
  if (arguments.recall.has_value()) request.set_recall(*arguments.recall);
  std::vector<NamedQuery> sent;
  if (!arguments.queries.empty()) {
    RETURN_IF_ERROR(ForEachQuery(arguments, [&](NamedQuery named) {
      if (named.query.ok()) {
        request.add_queries()->Swap(&*named.query);
        sent.push_back(std::move(named));
      } else {
        ReportFailure(arguments, named, named.query.status(), session);
      }
      return absl::OkStatus();
    }));
    if (sent.empty())
      return Invalid("%s: there are no queries in it", arguments.queries);
  }
  ProgressBar bar("Tuning");
  return session.client().Tune(request, [&](const v1::TuneResponse& reply) {
    for (const v1::Failure& failure : reply.failures())
      ReportFailure(arguments, sent.at(failure.index()), StatusOf(failure),
                    session);
    reply.has_best()
        ? PrintTuning(arguments, reply)
        : bar.Update(reply.progress().done(), reply.progress().total());
    session.done = 1;
    return absl::OkStatus();
  });
}

absl::Status UpdateCommand(const Arguments& arguments, Session& session) {
  v1::UpdateMetadataRequest request;
  request.set_collection(arguments.collection);
  request.mutable_ids()->Add(arguments.operands.begin(),
                             arguments.operands.end());
  request.mutable_remove()->Add(arguments.unset.begin(), arguments.unset.end());
  JsonParser parser;
  for (const std::string& assignment : arguments.set) {
    const size_t equals = assignment.find('=');
    v1::Value text;
    text.set_string_value(assignment.substr(equals + 1));
    (*request.mutable_set())[assignment.substr(0, equals)] =
        parser.Value(text.string_value()).value_or(text);
  }
  ASSIGN_OR_RETURN(const v1::UpdateMetadataResponse response,
                   session.client().UpdateMetadata(request));
  for (const v1::Failure& failure : response.failures())
    PrintError(failure.message());
  session.done = response.updated();
  session.failed = response.failures_size();
  PrintLine(arguments.json ? JsonObject()
                                 .Integer("updated", session.done)
                                 .Integer("failed", session.failed)
                                 .Text("position", response.position())
                                 .str()
                           : absl::StrFormat("Updated %s.",
                                             Counted(session.done, "record")));
  return absl::OkStatus();
}

}  // namespace barrow
