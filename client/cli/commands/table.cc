#include "client/cli/commands/table.h"

namespace barrow {
namespace {

// clang-format off
constexpr std::unique_ptr<Command> (*kTable[])() = {
    MakeServeCommand,
    MakeCreateCommand,
    MakeLoadCommand,
    MakeSyncCommand,
    MakeUpdateCommand,
    MakeDeleteCommand,
    MakeSearchCommand,
    MakeDistanceCommand,
    MakeDuplicatesCommand,
    MakeMatrixCommand,
    MakeTuneCommand,
    MakeAnalyzeCommand,
    MakeGetCommand,
    MakeExportCommand,
    MakeCountCommand,
    MakeInfoCommand,
    MakeRebuildCommand,
    MakeCopyCommand,
    MakeAliasCommand,
    MakeDropCommand,
    MakeListCommand,
    MakeHealthCommand,
    MakeClusterCommand,
    MakeCheckCommand,
    MakeBackupCommand,
    MakeRestoreCommand,
    MakeCompletionsCommand,
};
// clang-format on

}  // namespace

Commands MakeCommands() {
  Commands commands;
  for (const auto make : kTable) commands.push_back(make());
  return commands;
}

}  // namespace barrow
