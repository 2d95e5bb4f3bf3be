#ifndef BARROW_CLIENT_CLI_PROCESS_H_
#define BARROW_CLIENT_CLI_PROCESS_H_

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"

// Sets up the process, and makes errors of the limits that it runs under, such
// as those of `ulimit -v` and `ulimit -f`.

namespace barrow {

// Call it first, before any thread starts.
void PrepareProcess();

// Call it before dialling a server. If gRPC cannot start one of its threads, it
// goes on without it, and may then hang. So under a limit on memory, this makes
// threads small, and fails unless they will fit.
absl::Status MakeRoomForClientThreads();

// Runs `work`, and turns an exception into a status.
absl::Status CatchExceptions(absl::FunctionRef<absl::Status()> work);

// Prints the error that ended a command, with any limit that may have caused
// it.
void ReportFatalError(const absl::Status& error);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_PROCESS_H_
