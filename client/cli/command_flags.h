#ifndef BARROW_CLIENT_CLI_COMMAND_FLAGS_H_
#define BARROW_CLIENT_CLI_COMMAND_FLAGS_H_

#include <CLI/CLI.hpp>

#include "client/cli/arguments.h"

namespace barrow {

// Declares every command that is a client of the service, with its flags.
// `arguments` must outlive the parse.
void AddClientCommands(CLI::App& root, Arguments& arguments);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_COMMAND_FLAGS_H_
