#ifndef BARROW_CLIENT_CLI_SERVICE_FLAGS_H_
#define BARROW_CLIENT_CLI_SERVICE_FLAGS_H_

#include <CLI/CLI.hpp>

#include "client/cli/arguments.h"

// The flags that run the service or reach it. The environment can give them
// too. `arguments` must outlive the parse.

namespace barrow {

CLI::App& AddServeCommand(CLI::App& root, Arguments& arguments);
void AddConnectionFlags(CLI::App& command, Arguments& arguments);

// CLI11 would let the other commands' variables override this one's flags.
void IgnoreVariablesOfOthers(CLI::App& chosen);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_SERVICE_FLAGS_H_
