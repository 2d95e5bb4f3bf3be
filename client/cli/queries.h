#ifndef BARROW_CLIENT_CLI_QUERIES_H_
#define BARROW_CLIENT_CLI_QUERIES_H_

#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "barrow/v1/query.pb.h"
#include "client/cli/arguments.h"

namespace barrow {

struct NamedQuery {
  // Its own, else that of the document it is like, else its line.
  std::string id;
  std::string place;  // FILE:LINE, or empty.
  absl::StatusOr<v1::Query> query;
};

// Visits each query of --queries, bad ones too. Fails if a file cannot be read.
absl::Status ForEachQuery(const Arguments& arguments,
                          absl::FunctionRef<absl::Status(NamedQuery)> visit);

// Whether the next query or pair would only fail in the same way.
bool IsFatal(const absl::Status& status);

// Counts a failure and reports it: with --json also in its place in the output.
void ReportFailure(const Arguments& arguments, const NamedQuery& query,
                   const absl::Status& cause, Session& session);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_QUERIES_H_
