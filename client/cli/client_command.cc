#include "client/cli/client_command.h"

#include <memory>

#include "base/status.h"
#include "client/cli/terminal.h"

namespace barrow {

void ClientCommand::AddFlags(Flags& flags) {
  flags.Switch("--json", "Print one JSON object a line", json_);
  AddConnectionFlags(flags, connection_);
  AddOwnFlags(flags);
}

void ClientCommand::AddCollectionOperand(Flags& flags) {
  flags.Text("COLLECTION", "The collection's name", Into(collection_))
      .Required();
}

absl::StatusOr<ExitStatus> ClientCommand::Run() {
  ASSIGN_OR_RETURN(const std::unique_ptr<Session> session,
                   Session::Start(connection_, missing_store(), collection_));
  RETURN_IF_ERROR(RunWith(*session));
  FlushOutput();
  RETURN_IF_ERROR(OutputStatus());
  if (session->failed() == 0) return kDone;
  return session->done() > 0 ? kPartlyDone : kFailed;
}

}  // namespace barrow
