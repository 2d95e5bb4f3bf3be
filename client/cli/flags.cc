#include "client/cli/flags.h"

#include <CLI/CLI.hpp>
#include <algorithm>
#include <fstream>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "base/status.h"
#include "base/text.h"

namespace barrow {
namespace {

// CLI11 wants a number. No command line holds this many.
constexpr int kAnyNumber = 1 << 20;

enum class Content : uint8_t { kText, kPath };

std::string Unshield(std::string argument) {
  if (argument.ends_with('\0')) argument.pop_back();
  return argument;
}

// CLI11 expects its callbacks to throw, and the parser catches it.
std::string CheckedText(const std::string& flag, const std::string& argument) {
  if (!IsUtf8(argument)) {
    throw CLI::ValidationError(flag, "it is not valid UTF-8");
  }
  return Unshield(argument);
}

Flag AddOperands(CLI::App& command, const std::string& name,
                 const std::string& help, int most, Content content,
                 const Flags::Setter<std::string>& add) {
  const auto take = [content, add](const CLI::results_t& arguments) {
    for (const std::string& argument : arguments) {
      if (content == Content::kText && !IsUtf8(argument)) return false;
      add(Unshield(argument));
    }
    return true;
  };
  CLI::Option* const option = command.add_option(name, take, help);
  option->expected(1, most);
  option->allow_extra_args(most > 1);
  return Flag(option).ValueName("TEXT");
}

}  // namespace

std::string Shield(const std::string& argument) {
  const bool bracketed = argument.starts_with('[') && argument.ends_with(']');
  return bracketed || argument == "++" ? argument + '\0' : argument;
}

Flag Flag::ValueName(const std::string& name) const {
  return Flag(option_->type_name(name));
}

Flag Flag::Group(const std::string& heading) const {
  return Flag(option_->group(heading));
}

Flag Flag::Required() const { return Flag(option_->required()); }

Flag Flag::Excludes(Flag other) const {
  return Flag(option_->excludes(other.option_));
}

Flag Flag::FromEnvironment() const {
  const std::string name =
      absl::StrReplaceAll(option_->get_lnames().front(), {{"-", "_"}});
  return FromEnvironment("BARROW_" + absl::AsciiStrToUpper(name));
}

Flag Flag::FromEnvironment(const std::string& variable) const {
  return Flag(option_->envname(variable));
}

Flag Flag::OneOf(const std::vector<std::string>& values) const {
  return Flag(option_->check(CLI::IsMember(values)));
}

Flag Flags::Switch(Name name, Help help, bool& on) {
  return Flag(command_.add_flag(name, on, help));
}

Flag Flags::Text(Name name, Help help, const Setter<std::string>& set) {
  const auto take = [name, set](const std::string& argument) {
    set(CheckedText(name, argument));
  };
  return Flag(command_.add_option_function<std::string>(name, take, help));
}

Flag Flags::Path(Name name, Help help, std::string& path) {
  const auto take = [&path](const std::string& argument) {
    path = Unshield(argument);
  };
  return Flag(command_.add_option_function<std::string>(name, take, help))
      .ValueName("FILE");
}

Flag Flags::Parsed(
    Name name, Help help,
    const std::function<absl::Status(const std::string&)>& parse) {
  return Text(name, help, [parse](const std::string& text) {
    const absl::Status status = parse(text);
    if (!status.ok()) throw CLI::ValidationError(std::string(status.message()));
  });
}

Flag Flags::Real(Name name, Help help, const Setter<double>& set) {
  const auto parse = [name, set](const std::string& text) {
    double number = 0;
    if (!absl::SimpleAtod(text, &number)) {
      return Invalid("%s: %s is not a number", name, Quoted(text));
    }
    set(number);
    return absl::OkStatus();
  };
  return Parsed(name, help, parse).ValueName("X");
}

Flag Flags::Whole(Name name, uint64_t least, uint64_t most, Help help,
                  const Setter<uint64_t>& set) {
  const auto parse = [name, least, most, set](const std::string& text) {
    uint64_t number = 0;
    if (!absl::SimpleAtoi(text, &number) || number < least || number > most) {
      return Invalid("%s: %s is not a whole number from %d to %d", name,
                     Quoted(text), least, most);
    }
    set(number);
    return absl::OkStatus();
  };
  return Parsed(name, help, parse).ValueName("N");
}

Flag Flags::Choice(Name name, const std::vector<std::string>& choices,
                   Help help, const Setter<int>& set) {
  const std::string all = absl::StrJoin(choices, "|");
  const auto parse = [name, choices, all, set](const std::string& text) {
    const auto found = std::ranges::find(choices, absl::AsciiStrToLower(text));
    if (found == choices.end()) {
      return Invalid("%s: %s is not one of %s", name, Quoted(text), all);
    }
    set(static_cast<int>(found - choices.begin()));
    return absl::OkStatus();
  };
  return Parsed(name, help, parse).ValueName(all);
}

Flag Flags::Repeated(Name name, Help help, const Setter<std::string>& add) {
  const auto take = [name, add](const std::vector<std::string>& arguments) {
    for (const std::string& argument : arguments) {
      add(CheckedText(name, argument));
    }
  };
  CLI::Option* const option =
      command_.add_option_function<std::vector<std::string>>(name, take, help);
  return Flag(option->allow_extra_args(false));
}

Flag Flags::Operand(Name name, Help help, const Setter<std::string>& set) {
  return AddOperands(command_, name, help, 1, Content::kText, set);
}

Flag Flags::Operands(Name name, Help help, const Setter<std::string>& add) {
  return AddOperands(command_, name, help, kAnyNumber, Content::kText, add);
}

Flag Flags::PathOperand(Name name, Help help, const Setter<std::string>& set) {
  return AddOperands(command_, name, help, 1, Content::kPath, set);
}

Flag Flags::PathOperands(Name name, Help help, const Setter<std::string>& add) {
  return AddOperands(command_, name, help, kAnyNumber, Content::kPath, add);
}

absl::Status Flags::ReadConfig(const std::string& path) {
  std::ifstream file(path);
  if (!file) {
    return Invalid("--config: cannot read %s", Quoted(path, kQuotedPathBytes));
  }
  command_.allow_config_extras(false);
  try {
    command_.parse_from_stream(file);
  } catch (const CLI::ParseError& error) {
    return absl::InvalidArgumentError(error.what());
  }
  return absl::OkStatus();
}

}  // namespace barrow
