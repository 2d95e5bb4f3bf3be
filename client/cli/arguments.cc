#include "client/cli/arguments.h"

#include <CLI/CLI.hpp>
#include <fstream>
#include <iostream>

#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "client/cli/command_flags.h"
#include "client/cli/completions.h"
#include "client/cli/options.h"
#include "client/cli/service_flags.h"
#include "client/cli/terminal.h"

namespace barrow {
namespace {

using CLI::App;

App& AddCompletionsCommand(App& root, std::string& shell) {
  App& app = *root.add_subcommand("completions",
                                  "Print a completion script for a shell");
  app.add_option("SHELL", shell, "bash, zsh or fish")
      ->required()
      ->check(CLI::IsMember({"bash", "zsh", "fish"}));
  app.footer("Example:\n  source <(barrow completions bash)");
  return app;
}

CommandFlags FlagsOf(const App& root) {
  CommandFlags commands;
  for (const App* command : root.get_subcommands(nullptr)) {
    auto& flags =
        commands.emplace_back(command->get_name(), std::vector<std::string>())
            .second;
    for (const CLI::Option* option : command->get_options()) {
      if (!option->get_group().empty())
        flags.insert(flags.end(), option->get_lnames().begin(),
                     option->get_lnames().end());
    }
  }
  return commands;
}

void ReadConfig(const std::string& path, App& serve) {
  std::ifstream file(path);
  if (!file)
    throw CLI::ValidationError("--config", "cannot read " + Quoted(path, 200));
  serve.parse_from_stream(file);
}

ExitStatus Report(const App& root, const CLI::ParseError& error) {
  if (error.get_exit_code() == 0)
    return static_cast<ExitStatus>(root.exit(error));
  const std::string command = root.get_subcommands().empty()
                                  ? ""
                                  : root.get_subcommands()[0]->get_name() + " ";
  PrintError(absl::StrCat(Utf8Prefix(error.what(), 200), "; see barrow ",
                          command, "--help"));
  return kWrongUsage;
}

}  // namespace

std::variant<Arguments, ExitStatus> ParseArguments(int argc, char** argv) {
  Arguments arguments;
  std::string shell;
  App root(
      "Barrow finds the documents nearest to a query under the Wasserstein-1 "
      "distance.",
      "barrow");
  root.set_version_flag("--version", "barrow " BARROW_VERSION);
  root.require_subcommand(0, 1);
  root.footer("Each command has its own --help. Flags go after the command.");
  App& serve = AddServeCommand(root, arguments);
  AddClientCommands(root, arguments);
  const App& completions = AddCompletionsCommand(root, shell);
  try {
    std::vector<std::string> reversed;
    for (int k = argc - 1; k > 0; --k) reversed.push_back(Shield(argv[k]));
    root.parse(reversed);
    if (root.get_subcommands().empty()) {
      std::cerr << root.help();
      return kWrongUsage;
    }

    if (arguments.serve && !arguments.config.empty())
      ReadConfig(arguments.config, serve);
    if (arguments.serve && arguments.service.data.empty())
      throw CLI::RequiredError("--data");
  } catch (const CLI::ParseError& error) {
    return Report(root, error);
  }
  if (!completions.parsed()) return arguments;
  std::cout << CompletionScript(shell, FlagsOf(root));
  return kDone;
}

}  // namespace barrow
