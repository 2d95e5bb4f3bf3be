#include <string>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "client/cli/client_command.h"
#include "client/cli/commands/table.h"
#include "client/cli/flag_groups/selection.h"
#include "client/cli/terminal.h"
#include "client/formats/json_replies.h"
#include "client/formats/json_writer.h"

namespace barrow {
namespace {

constexpr Command::Help kCountHelp = {
    "count", "Count records, in all or by the values of a field",
    "barrow count tickets --filter 'text CONTAINS \"refund\"' --by status"};

class CountCommand final : public ClientCommand {
 public:
  CountCommand() : ClientCommand(kCountHelp) {}

 private:
  void AddOwnFlags(Flags& flags) override {
    AddCollectionOperand(flags);
    AddFilterFlag(flags, [this](const std::string& filter) {
      request_.set_filter(filter);
    });
    flags
        .Text("--by", "Count each value of this field, largest first",
              [this](const std::string& field) { request_.set_by(field); })
        .ValueName("FIELD");
  }

  absl::Status RunWith(Session& session) override {
    request_.set_collection(collection());
    int64_t total = 0;
    const auto show = [&](const v1::CountResponse& reply) {
      session.Warn(reply.warnings());
      total = reply.count();
      for (const v1::CountResponse::Group& group : reply.groups()) {
        PrintGroup(group, total);
      }
      return OutputStatus();
    };
    RETURN_IF_ERROR(session.client().Count(request_, show));
    if (request_.has_by()) return absl::OkStatus();
    PrintLine(json() ? JsonObject().Integer("count", total).str()
                     : absl::StrCat(total));
    return absl::OkStatus();
  }

  // A string keeps its quotes, which tell "7" from 7 and "null" from null.
  void PrintGroup(const v1::CountResponse::Group& group, int64_t total) const {
    const std::string value = JsonOf(group.value());
    const auto width = static_cast<int>(absl::StrCat(total).size());
    PrintLine(json() ? GroupJson(group)
                     : absl::StrFormat("%*d  %s", width, group.count(), value));
  }

  v1::CountRequest request_;
};

}  // namespace

std::unique_ptr<Command> MakeCountCommand() {
  return std::make_unique<CountCommand>();
}

}  // namespace barrow
