#ifndef BARROW_CLIENT_CLI_COMMANDS_H_
#define BARROW_CLIENT_CLI_COMMANDS_H_

#include "absl/status/status.h"
#include "client/cli/arguments.h"
#include "client/cli/session.h"

namespace barrow {

absl::Status Serve(const Arguments& arguments);

absl::Status CreateCommand(const Arguments& arguments, Session& session);
absl::Status LoadCommand(const Arguments& arguments, Session& session);

absl::Status SearchCommand(const Arguments& arguments, Session& session);
absl::Status DistanceCommand(const Arguments& arguments, Session& session);
absl::Status MatrixCommand(const Arguments& arguments, Session& session);

absl::Status AnalyzeCommand(const Arguments& arguments, Session& session);
absl::Status DuplicatesCommand(const Arguments& arguments, Session& session);
absl::Status ExportCommand(const Arguments& arguments, Session& session);
absl::Status GetCommand(const Arguments& arguments, Session& session);
absl::Status HealthCommand(const Arguments& arguments, Session& session);
absl::Status InfoCommand(const Arguments& arguments, Session& session);
absl::Status ListCommand(const Arguments& arguments, Session& session);

absl::Status BackupCommand(const Arguments& arguments, Session& session);
absl::Status CheckCommand(const Arguments& arguments, Session& session);
absl::Status DeleteCommand(const Arguments& arguments, Session& session);
absl::Status DropCommand(const Arguments& arguments, Session& session);
absl::Status RebuildCommand(const Arguments& arguments, Session& session);
absl::Status RestoreCommand(const Arguments& arguments, Session& session);
absl::Status TuneCommand(const Arguments& arguments, Session& session);
absl::Status UpdateCommand(const Arguments& arguments, Session& session);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_COMMANDS_H_
