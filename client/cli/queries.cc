#include "client/cli/queries.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "client/cli/terminal.h"
#include "client/formats/json_record.h"
#include "client/formats/json_replies.h"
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
    if (id.empty()) {
      const bool is_like = query.ok() && query->has_like();
      id = is_like ? query->like() : absl::StrCat(place.line);
    }
    return visit_({{std::move(id), place.ToString()}, std::move(query)});
  }

  absl::Status Reject(const Place& place, const absl::Status& cause) override {
    if (place.line == 0) return Within(place.file, cause);
    std::string id = RecordIdIn(cause).value_or(absl::StrCat(place.line));
    return visit_({{std::move(id), place.ToString()}, cause});
  }

  void Warn(const std::string& message) override { PrintWarning(message); }

 private:
  const absl::FunctionRef<absl::Status(NamedQuery)> visit_;
};

}  // namespace

absl::Status ForEachQuery(const QueryFile& file,
                          absl::FunctionRef<absl::Status(NamedQuery)> visit) {
  ReadOptions options = file.reading;
  options.queries = true;
  Meter meter;
  QuerySink sink(visit);
  return ReadRecords(file.path, options, meter, sink);
}

absl::Status NoQueriesError(const QueryFile& file) {
  return Invalid("%s: there are no queries in it", file.path);
}

bool IsFatal(const absl::Status& status) {
  return absl::IsUnavailable(status) || absl::IsUnauthenticated(status) ||
         absl::IsPermissionDenied(status) || absl::IsDataLoss(status) ||
         absl::IsCancelled(status);
}

void ReportFailure(const QueryName& name, const absl::Status& cause, bool json,
                   Session& session) {
  session.CountFailed();
  if (json) PrintLine(FailedQueryJson(name.id, cause));
  if (name.place.empty()) {
    PrintError(cause.message());
  } else {
    PrintNote(absl::StrCat(name.place, ": ", cause.message()));
  }
}

}  // namespace barrow
