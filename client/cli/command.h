#ifndef BARROW_CLIENT_CLI_COMMAND_H_
#define BARROW_CLIENT_CLI_COMMAND_H_

#include <cstdint>
#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/flags.h"

namespace barrow {

enum ExitStatus : uint8_t {
  kDone = 0,
  kFailed = 1,
  kWrongUsage = 2,
  kPartlyDone = 3
};

// One of barrow's commands, with the values of its flags. Each is in a file
// under commands/, and commands/table.cc lists them. Most derive from
// ClientCommand.
class Command {
 public:
  struct Help {
    const char* name;
    const char* summary;
    // A whole command line.
    const char* example;
  };

  explicit Command(const Help& help) : help_(help) {}
  virtual ~Command() = default;

  const Help& help() const { return help_; }

  // These are called in this order. Only the first is called on a command that
  // the user did not choose.
  virtual void AddFlags(Flags& flags) = 0;
  // Checks the flags as a whole. An error is reported as wrong usage.
  virtual absl::Status FinishParsing(Flags& /*flags*/) {
    return absl::OkStatus();
  }
  virtual absl::StatusOr<ExitStatus> Run() = 0;

 private:
  const Help help_;
};

using Commands = std::vector<std::unique_ptr<Command>>;

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_COMMAND_H_
