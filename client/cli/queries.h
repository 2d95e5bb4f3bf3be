#ifndef BARROW_CLIENT_CLI_QUERIES_H_
#define BARROW_CLIENT_CLI_QUERIES_H_

#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "barrow/v1/query.pb.h"
#include "client/cli/flag_groups/reading.h"
#include "client/cli/session.h"

// For the commands that run many queries or pairs, of which some may fail.

namespace barrow {

// What the output and the messages call a query.
struct QueryName {
  // Its own, else that of the document it is like, else its line.
  std::string id;
  // FILE:LINE, or empty if it is from the command line.
  std::string place;
};

struct NamedQuery {
  QueryName name;
  absl::StatusOr<v1::Query> query;
};

// Visits each query, bad ones too. Fails if the file cannot be read.
absl::Status ForEachQuery(const QueryFile& file,
                          absl::FunctionRef<absl::Status(NamedQuery)> visit);

absl::Status NoQueriesError(const QueryFile& file);

// Whether the next query or pair would only fail in the same way.
bool IsFatal(const absl::Status& status);

// Counts a failure and reports it: with `json`, also in its place in the
// output.
void ReportFailure(const QueryName& name, const absl::Status& cause, bool json,
                   Session& session);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_QUERIES_H_
