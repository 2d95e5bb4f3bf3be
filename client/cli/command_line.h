#ifndef BARROW_CLIENT_CLI_COMMAND_LINE_H_
#define BARROW_CLIENT_CLI_COMMAND_LINE_H_

#include <string>
#include <variant>
#include <vector>

#include "client/cli/command.h"

namespace barrow {

// Returns the one of `commands` that the arguments name, ready to run. Returns
// the exit status instead if there is nothing more to do: after it has printed
// help, or reported wrong usage.
std::variant<Command*, ExitStatus> ParseCommandLine(const Commands& commands,
                                                    int argc, char** argv);

// The long flags that the help of `command` lists, without their dashes.
std::vector<std::string> LongFlagsOf(Command& command);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_COMMAND_LINE_H_
