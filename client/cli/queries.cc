#include "client/cli/queries.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "client/cli/session.h"
#include "client/cli/terminal.h"
#include "client/formats/json_record.h"
#include "client/formats/json_writer.h"
#include "client/formats/record_reader.h"

namespace barrow {
namespace {

class QuerySink final : public RecordSink {
 public:
  explicit QuerySink(absl::FunctionRef<absl::Status(NamedQuery)> visit)
      : visit_(visit) {}

  absl::Status Take(const Place& place, v1::Record record) override {
    std::string id = record.id();
    absl::StatusOr<v1::Query> query = QueryOf(std::move(record));
    if (id.empty())
      id = query.ok() && query->has_like() ? query->like()
                                           : absl::StrCat(place.line);
    return visit_({std::move(id), place.ToString(), std::move(query)});
  }

  absl::Status Reject(const Place& place, const absl::Status& cause) override {
    if (place.line == 0) return Within(place.file, cause);
    return visit_({RecordIdIn(cause).value_or(absl::StrCat(place.line)),
                   place.ToString(), cause});
  }

  void Warn(const std::string& message) override { PrintWarning(message); }

 private:
  const absl::FunctionRef<absl::Status(NamedQuery)> visit_;
};

}  // namespace

absl::Status ForEachQuery(const Arguments& arguments,
                          absl::FunctionRef<absl::Status(NamedQuery)> visit) {
  ReadOptions options = arguments.reading;
  options.queries = true;
  Meter meter;
  QuerySink sink(visit);
  return ReadRecords(arguments.queries, options, meter, sink);
}

bool IsFatal(const absl::Status& status) {
  return absl::IsUnavailable(status) || absl::IsUnauthenticated(status) ||
         absl::IsPermissionDenied(status) || absl::IsDataLoss(status) ||
         absl::IsCancelled(status);
}

void ReportFailure(const Arguments& arguments, const NamedQuery& query,
                   const absl::Status& cause, Session& session) {
  ++session.failed;
  if (arguments.json)
    PrintLine(JsonObject()
                  .Text("query", query.id)
                  .Text("error", cause.message())
                  .Text("code", absl::StatusCodeToString(cause.code()))
                  .str());
  query.place.empty()
      ? PrintError(cause.message())
      : PrintNote(absl::StrCat(query.place, ": ", cause.message()));
}

}  // namespace barrow
