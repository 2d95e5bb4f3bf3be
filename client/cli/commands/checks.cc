// The commands that say whether all is well: health and check.

#include <string>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/client_command.h"
#include "client/cli/commands/table.h"
#include "client/cli/terminal.h"
#include "client/formats/json_replies.h"

namespace barrow {
namespace {

class HealthCommand final : public ClientCommand {
 public:
  HealthCommand()
      : ClientCommand({"health", "Succeed if the server is serving",
                       "barrow health --server 127.0.0.1:7470"}) {}

 private:
  absl::Status RunWith(Session& session) override {
    RETURN_IF_ERROR(session.client().Health());
    PrintLine(json() ? ServingJson() : "SERVING");
    return absl::OkStatus();
  }
};

using Report = v1::CheckResponse::Report;

std::string ReportText(const Report& report) {
  const std::string name = Printable(report.name());
  if (!IsSound(report)) return name + ": damaged";
  return absl::StrCat(name, ": ok, ", Counted(report.documents(), "document"));
}

class CheckCommand final : public ClientCommand {
 public:
  CheckCommand()
      : ClientCommand({"check", "Verify all stored data",
                       "barrow check --data ./barrow-data"},
                      MissingStore::kFail) {}

 private:
  absl::Status RunWith(Session& session) override {
    ASSIGN_OR_RETURN(const v1::CheckResponse response,
                     session.client().Check());
    int damaged = 0;
    for (const Report& report : response.collections()) {
      PrintLine(json() ? ReportJson(report) : ReportText(report));
      if (IsSound(report)) continue;
      PrintError(absl::StrCat(report.name(), ": ", report.problem()));
      ++damaged;
    }
    if (damaged == 0) return absl::OkStatus();
    return Damaged("%d of %d collections are damaged", damaged,
                   response.collections_size());
  }
};

}  // namespace

std::unique_ptr<Command> MakeHealthCommand() {
  return std::make_unique<HealthCommand>();
}

std::unique_ptr<Command> MakeCheckCommand() {
  return std::make_unique<CheckCommand>();
}

}  // namespace barrow
