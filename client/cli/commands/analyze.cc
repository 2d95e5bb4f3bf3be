#include <string>
#include <vector>

#include "base/status.h"
#include "base/text.h"
#include "client/cli/client_command.h"
#include "client/cli/commands/table.h"
#include "client/cli/terminal.h"
#include "client/cli/text_table.h"
#include "client/formats/json_replies.h"

namespace barrow {
namespace {

constexpr Command::Help kAnalyzeHelp = {
    "analyze", "Show the terms that a text becomes",
    "barrow analyze notes \"Die Katzen schlafen\""};

using Term = v1::AnalyzeResponse::Term;

void PrintAsTable(const v1::AnalyzeResponse& response) {
  Table table;
  table.Add({"word", "term", "count", "weight"});
  for (const Term& term : response.terms()) {
    const std::string weight =
        term.known() ? absl::StrFormat("%.4f", term.weight()) : "unknown";
    table.Add({term.word(), term.term(), ShortestDigits(term.count()), weight});
  }
  table.Print();
}

class AnalyzeCommand final : public ClientCommand {
 public:
  AnalyzeCommand() : ClientCommand(kAnalyzeHelp) {}

 private:
  void AddOwnFlags(Flags& flags) override {
    AddCollectionOperand(flags);
    flags.Operand("TEXT", "The text", Into(text_)).Required();
  }

  absl::Status RunWith(Session& session) override {
    v1::AnalyzeRequest request;
    request.set_collection(collection());
    request.set_text(text_);
    ASSIGN_OR_RETURN(const v1::AnalyzeResponse response,
                     session.client().Analyze(request));
    if (json()) {
      PrintLine(AnalysisJson(response));
    } else {
      PrintAsTable(response);
    }
    return absl::OkStatus();
  }

  std::string text_;
};

}  // namespace

std::unique_ptr<Command> MakeAnalyzeCommand() {
  return std::make_unique<AnalyzeCommand>();
}

}  // namespace barrow
