#ifndef BARROW_CLIENT_CLI_COMMANDS_TABLE_H_
#define BARROW_CLIENT_CLI_COMMANDS_TABLE_H_

#include <memory>

#include "client/cli/command.h"

namespace barrow {

// Every command, in the order of the help.
Commands MakeCommands();

// Each is defined beside its command.
std::unique_ptr<Command> MakeServeCommand();
std::unique_ptr<Command> MakeCreateCommand();
std::unique_ptr<Command> MakeLoadCommand();
std::unique_ptr<Command> MakeSyncCommand();
std::unique_ptr<Command> MakeUpdateCommand();
std::unique_ptr<Command> MakeDeleteCommand();
std::unique_ptr<Command> MakeSearchCommand();
std::unique_ptr<Command> MakeDistanceCommand();
std::unique_ptr<Command> MakeDuplicatesCommand();
std::unique_ptr<Command> MakeMatrixCommand();
std::unique_ptr<Command> MakeTuneCommand();
std::unique_ptr<Command> MakeAnalyzeCommand();
std::unique_ptr<Command> MakeGetCommand();
std::unique_ptr<Command> MakeExportCommand();
std::unique_ptr<Command> MakeCountCommand();
std::unique_ptr<Command> MakeInfoCommand();
std::unique_ptr<Command> MakeRebuildCommand();
std::unique_ptr<Command> MakeCopyCommand();
std::unique_ptr<Command> MakeAliasCommand();
std::unique_ptr<Command> MakeDropCommand();
std::unique_ptr<Command> MakeListCommand();
std::unique_ptr<Command> MakeHealthCommand();
std::unique_ptr<Command> MakeCheckCommand();
std::unique_ptr<Command> MakeClusterCommand();
std::unique_ptr<Command> MakeBackupCommand();
std::unique_ptr<Command> MakeRestoreCommand();
std::unique_ptr<Command> MakeCompletionsCommand();

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_COMMANDS_TABLE_H_
