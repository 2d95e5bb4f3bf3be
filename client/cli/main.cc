#include <variant>

#include "base/status.h"
#include "client/cli/command_line.h"
#include "client/cli/commands/table.h"
#include "client/cli/process.h"

namespace barrow {
namespace {

absl::StatusOr<ExitStatus> Run(int argc, char** argv) {
  const Commands commands = MakeCommands();
  const std::variant<Command*, ExitStatus> parsed =
      ParseCommandLine(commands, argc, argv);
  if (std::holds_alternative<ExitStatus>(parsed)) {
    return std::get<ExitStatus>(parsed);
  }
  return std::get<Command*>(parsed)->Run();
}

ExitStatus Main(int argc, char** argv) {
  ExitStatus exit_status = kFailed;
  const absl::Status status = CatchExceptions([&] {
    PrepareProcess();
    ASSIGN_OR_RETURN(exit_status, Run(argc, argv));
    return absl::OkStatus();
  });
  if (!status.ok()) ReportFatalError(status);
  return exit_status;
}

}  // namespace
}  // namespace barrow

int main(int argc, char** argv) { return barrow::Main(argc, argv); }
