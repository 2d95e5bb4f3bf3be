#ifndef BARROW_CLIENT_CLI_OPTIONS_H_
#define BARROW_CLIENT_CLI_OPTIONS_H_

#include <CLI/CLI.hpp>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

// Kinds of option, each of which checks its text and passes on the value.

namespace barrow {

// CLI11 takes an argument such as "[a,b]" for a list, and "++" for the end of a
// command. A NUL, which no argument can hold, keeps them text.
std::string Shield(const std::string& argument);
const std::string& Unshield(std::string& argument);

// Reports wrong usage unless `condition` holds.
void Require(bool condition, const char* message);

// The text must be UTF-8, as Protobuf's strings are.
CLI::Option* Text(CLI::App& app, const std::string& name,
                  const std::string& help,
                  const std::function<void(const std::string&)>& set);

// Passes on the value's place among `choices`.
CLI::Option* Choice(CLI::App& app, const std::string& name,
                    const std::vector<std::string>& choices,
                    const std::string& help,
                    const std::function<void(int)>& set);

CLI::Option* Real(CLI::App& app, const std::string& name,
                  const std::string& help,
                  const std::function<void(double)>& set);

CLI::Option* Whole(CLI::App& app, const std::string& name, uint64_t least,
                   uint64_t most, const std::string& help,
                   const std::function<void(uint64_t)>& set);

// May be repeated, and takes one value each time.
CLI::Option* Repeated(CLI::App& app, const std::string& name,
                      const std::string& help,
                      const std::function<void(const std::string&)>& add);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_OPTIONS_H_
