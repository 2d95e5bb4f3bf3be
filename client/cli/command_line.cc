#include "client/cli/command_line.h"

#include <CLI/CLI.hpp>
#include <iostream>

#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "client/cli/terminal.h"
#include "server/server.h"

namespace barrow {
namespace {

// A message may quote an argument of any length.
constexpr size_t kLongestUsageError = 200;

// CLI11 reads the variables of every command, chosen or not, and would refuse
// to search over a bad value that only `serve` uses.
void IgnoreVariablesOfOthers(CLI::App& chosen) {
  for (CLI::App* command : chosen.get_parent()->get_subcommands(nullptr)) {
    if (command == &chosen) continue;
    for (CLI::Option* option : command->get_options()) option->envname("");
  }
}

CLI::App& Declare(Command& command, CLI::App& root) {
  const Command::Help& help = command.help();
  CLI::App& app = *root.add_subcommand(help.name, help.summary);
  app.footer(absl::StrCat("Example:\n  ", help.example));
  app.preparse_callback([&app](size_t) { IgnoreVariablesOfOthers(app); });
  Flags flags(app);
  command.AddFlags(flags);
  return app;
}

ExitStatus ReportWrongUsage(const CLI::App& root, absl::string_view problem) {
  std::string invocation = "barrow";
  for (const CLI::App* chosen : root.get_subcommands()) {
    absl::StrAppend(&invocation, " ", chosen->get_name());
  }
  PrintError(absl::StrCat(Utf8Prefix(problem, kLongestUsageError), "; see ",
                          invocation, " --help"));
  return kWrongUsage;
}

// One line, since scripts take its second word for the release.
std::string VersionLine() {
  return absl::StrCat("barrow " BARROW_VERSION
                      " (opens stores and backups of formats 1 to ",
                      NewestStoreFormat(), ")");
}

}  // namespace

std::variant<Command*, ExitStatus> ParseCommandLine(const Commands& commands,
                                                    int argc, char** argv) {
  CLI::App root(
      "Barrow finds the documents or passages nearest to a query, by their "
      "words\n(the Wasserstein-1 distance) and by a sentence model's vectors.",
      "barrow");
  root.set_version_flag("--version", VersionLine());
  root.require_subcommand(0, 1);
  root.footer(
      "Example:\n"
      "  barrow sync manual ./docs\n"
      "  barrow search manual \"how do I reset it?\" --highlight\n\n"
      "Each command has its own --help. Flags go after the command.");
  for (const auto& command : commands) Declare(*command, root);

  // CLI11 takes the arguments from the back.
  std::vector<std::string> reversed;
  for (int k = argc - 1; k > 0; --k) reversed.push_back(Shield(argv[k]));
  try {
    root.parse(reversed);
  } catch (const CLI::Success& help_or_version) {
    root.exit(help_or_version);
    return kDone;
  } catch (const CLI::ParseError& error) {
    return ReportWrongUsage(root, error.what());
  }

  for (const auto& command : commands) {
    CLI::App& app = *root.get_subcommand(command->help().name);
    if (!app.parsed()) continue;
    Flags flags(app);
    const absl::Status usage = command->FinishParsing(flags);
    if (!usage.ok()) return ReportWrongUsage(root, usage.message());
    return command.get();
  }
  std::cerr << root.help();
  return kWrongUsage;
}

std::vector<std::string> LongFlagsOf(Command& command) {
  CLI::App root;
  std::vector<std::string> names;
  for (const CLI::Option* option : Declare(command, root).get_options()) {
    if (option->get_group().empty()) continue;
    const std::vector<std::string>& own = option->get_lnames();
    names.insert(names.end(), own.begin(), own.end());
  }
  return names;
}

}  // namespace barrow
