#include <string>
#include <vector>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "base/status.h"
#include "client/cli/command_line.h"
#include "client/cli/commands/table.h"
#include "client/cli/terminal.h"

namespace barrow {
namespace {

constexpr Command::Help kCompletionsHelp = {
    "completions", "Print a completion script for a shell",
    "source <(barrow completions bash)"};

// Each name follows a space.
std::string Names(const Commands& commands) {
  std::string names;
  for (const auto& command : commands) {
    absl::StrAppendFormat(&names, " %s", command->help().name);
  }
  return names;
}

// The branches of a `case` that sets $flags, for bash and zsh.
std::string Cases(const Commands& commands) {
  std::string cases;
  for (const auto& command : commands) {
    absl::StrAppendFormat(&cases, "    %s) flags='--%s' ;;\n",
                          command->help().name,
                          absl::StrJoin(LongFlagsOf(*command), " --"));
  }
  return cases;
}

std::string BashScript(const Commands& commands) {
  return absl::StrFormat(R"(_barrow() {
  local word=${COMP_WORDS[COMP_CWORD]} flags=
  case ${COMP_WORDS[1]} in
%s  esac
  if (( COMP_CWORD == 1 )); then mapfile -t COMPREPLY < <(compgen -W '%s' -- "$word")
  elif [[ $word == -* ]]; then mapfile -t COMPREPLY < <(compgen -W "$flags" -- "$word"); fi
}
complete -o default -F _barrow barrow
)",
                         Cases(commands), Names(commands));
}

std::string ZshScript(const Commands& commands) {
  return absl::StrFormat(R"(#compdef barrow
local flags
case $words[2] in
%sesac
if (( CURRENT == 2 )); then compadd%s
elif [[ $PREFIX == -* ]]; then compadd -- $=flags
else _files; fi
)",
                         Cases(commands), Names(commands));
}

std::string FishScript(const Commands& commands) {
  std::string script = absl::StrFormat(
      "complete -c barrow -f -n __fish_use_subcommand -a '%s'\n",
      Names(commands));
  for (const auto& command : commands) {
    absl::StrAppendFormat(
        &script,
        "complete -c barrow -n '__fish_seen_subcommand_from %s' -l %s\n",
        command->help().name, absl::StrJoin(LongFlagsOf(*command), " -l "));
  }
  return script;
}

class CompletionsCommand final : public Command {
 public:
  CompletionsCommand() : Command(kCompletionsHelp) {}

  void AddFlags(Flags& flags) override {
    flags.Text("SHELL", "bash, zsh or fish", Into(shell_))
        .Required()
        .OneOf({"bash", "zsh", "fish"});
  }

  absl::StatusOr<ExitStatus> Run() override {
    PrintBytes(Script());
    FlushOutput();
    RETURN_IF_ERROR(OutputStatus());
    return kDone;
  }

 private:
  std::string Script() const {
    const Commands commands = MakeCommands();
    if (shell_ == "fish") return FishScript(commands);
    if (shell_ == "zsh") return ZshScript(commands);
    return BashScript(commands);
  }

  std::string shell_;
};

}  // namespace

std::unique_ptr<Command> MakeCompletionsCommand() {
  return std::make_unique<CompletionsCommand>();
}

}  // namespace barrow
