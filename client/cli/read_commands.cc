#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/commands.h"
#include "client/cli/results.h"
#include "client/cli/terminal.h"
#include "client/formats/json_writer.h"

namespace barrow {

absl::Status AnalyzeCommand(const Arguments& arguments, Session& session) {
  v1::AnalyzeRequest request;
  request.set_collection(arguments.collection);
  request.set_text(arguments.operands[0]);
  ASSIGN_OR_RETURN(const v1::AnalyzeResponse response,
                   session.client().Analyze(request));
  using Term = v1::AnalyzeResponse::Term;
  if (arguments.json) {
    std::vector<std::string> terms, unknown;
    for (const Term& term : response.terms()) {
      terms.push_back(term.term());
      if (!term.known()) unknown.push_back(term.word());
    }
    const std::string details =
        JsonArray(response.terms(), [](const Term& term) {
          return JsonObject()
              .Text("term", term.term())
              .Text("word", term.word())
              .Raw("count", ShortestDigits(term.count()))
              .Number("weight", term.weight())
              .Bool("known", term.known())
              .str();
        });
    PrintLine(JsonObject()
                  .Raw("terms", JsonArray(terms, JsonString))
                  .Raw("unknown_terms", JsonArray(unknown, JsonString))
                  .Raw("details", details)
                  .str());
    return absl::OkStatus();
  }
  Table table;
  table.Add({"word", "term", "count", "weight"});
  for (const Term& term : response.terms())
    table.Add(
        {term.word(), term.term(), ShortestDigits(term.count()),
         term.known() ? absl::StrFormat("%.4f", term.weight()) : "unknown"});
  table.Print();
  return absl::OkStatus();
}

absl::Status DuplicatesCommand(const Arguments& arguments, Session& session) {
  v1::FindDuplicatesRequest request;
  request.set_collection(arguments.collection);
  request.set_max_distance(arguments.search.max_distance());
  if (arguments.search.has_filter())
    request.set_filter(arguments.search.filter());
  ProgressBar bar("Comparing");
  RETURN_IF_ERROR(session.client().FindDuplicates(
      request, [&](const v1::FindDuplicatesResponse& reply) {
        for (const v1::FindDuplicatesResponse::Pair& pair : reply.pairs()) {
          ++session.done;
          PrintLine(arguments.json
                        ? JsonObject()
                              .Text("a", pair.a())
                              .Text("b", pair.b())
                              .Number("distance", pair.distance())
                              .str()
                        : absl::StrFormat("%.6f  %s  %s", pair.distance(),
                                          Printable(pair.a()),
                                          Printable(pair.b())));
        }
        bar.Update(reply.progress().done(), reply.progress().total(),
                   absl::StrCat(session.done, " pairs"));
        return absl::OkStatus();
      }));
  if (!arguments.json) PrintNote(absl::StrCat(session.done, " pairs"));
  return absl::OkStatus();
}

absl::Status ExportCommand(const Arguments& arguments, Session& session) {
  v1::ExportRequest request;
  request.set_collection(arguments.collection);
  if (arguments.search.has_filter())
    request.set_filter(arguments.search.filter());
  return session.client().Export(request, [](const v1::ExportResponse& reply) {
    for (const v1::Record& record : reply.records()) PrintLine(JsonOf(record));
    return absl::OkStatus();
  });
}

absl::Status GetCommand(const Arguments& arguments, Session& session) {
  v1::GetRecordsRequest request;
  request.set_collection(arguments.collection);
  request.mutable_ids()->Add(arguments.operands.begin(),
                             arguments.operands.end());
  return session.client().GetRecords(
      request, [&](const v1::GetRecordsResponse& reply) {
        for (const v1::Record& record : reply.records())
          PrintLine(JsonOf(record));
        for (const std::string& id : reply.missing())
          PrintError("there is no document " + Quoted(id));
        session.done += reply.records_size();
        session.failed += reply.missing_size();
        return absl::OkStatus();
      });
}

absl::Status HealthCommand(const Arguments& arguments, Session& session) {
  RETURN_IF_ERROR(session.client().Health());
  PrintLine(arguments.json ? JsonObject().Text("status", "SERVING").str()
                           : "SERVING");
  return absl::OkStatus();
}

absl::Status InfoCommand(const Arguments& arguments, Session& session) {
  ASSIGN_OR_RETURN(const v1::Collection collection,
                   session.client().GetCollection(arguments.collection));
  arguments.json ? PrintLine(JsonOf(collection)) : PrintCollection(collection);
  return absl::OkStatus();
}

absl::Status ListCommand(const Arguments& arguments, Session& session) {
  ASSIGN_OR_RETURN(const v1::ListCollectionsResponse response,
                   session.client().ListCollections());
  for (const std::string& name : response.names())
    PrintLine(arguments.json ? JsonObject().Text("name", name).str()
                             : Printable(name));
  return absl::OkStatus();
}

}  // namespace barrow
