#ifndef BARROW_CLIENT_CLI_CLIENT_COMMAND_H_
#define BARROW_CLIENT_CLI_CLIENT_COMMAND_H_

#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "client/cli/command.h"
#include "client/cli/flag_groups/connection.h"
#include "client/cli/session.h"

namespace barrow {

// A command that calls the service. It takes --json and the connection flags.
class ClientCommand : public Command {
 public:
  void AddFlags(Flags& flags) final;
  absl::StatusOr<ExitStatus> Run() final;

 protected:
  explicit ClientCommand(const Help& help,
                         MissingStore missing = MissingStore::kTakeAsEmpty)
      : Command(help), missing_store_(missing) {}

  virtual void AddOwnFlags(Flags& /*flags*/) {}
  virtual MissingStore missing_store() const { return missing_store_; }
  // Unless it fails, the session's counts decide the exit status.
  virtual absl::Status RunWith(Session& session) = 0;

  // Declares the operand that gives collection().
  void AddCollectionOperand(Flags& flags);

  bool json() const { return json_; }
  // The one that the command is about; empty if there is none.
  const std::string& collection() const { return collection_; }
  void set_collection(std::string name) { collection_ = std::move(name); }

 private:
  const MissingStore missing_store_;
  ConnectionOptions connection_;
  bool json_ = false;
  std::string collection_;
};

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_CLIENT_COMMAND_H_
