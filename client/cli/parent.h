#ifndef BARROW_CLIENT_CLI_PARENT_H_
#define BARROW_CLIENT_CLI_PARENT_H_

#include "client/formats/json_writer.h"

// The Python client runs barrow as a child process. It sets BARROW_PARENT to
// its own process id, holds the child's standard input open, and reads the
// child's standard error as one JSON object a line.

namespace barrow {

bool HasParentProgram();

// Sends this process SIGTERM once the parent has ended in any way, or has
// closed the pipe. Requires HasParentProgram().
void StopWithParent();

// Thread-safe.
void TellParent(const JsonObject& message);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_PARENT_H_
