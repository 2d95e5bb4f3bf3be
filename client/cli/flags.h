#ifndef BARROW_CLIENT_CLI_FLAGS_H_
#define BARROW_CLIENT_CLI_FLAGS_H_

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "absl/status/status.h"

// How a command declares its flags. CLI11 does the parsing; its header is slow
// to compile, so commands see only this.

namespace CLI {
class App;
class Option;
}  // namespace CLI

namespace barrow {

// A flag or an operand that has been declared. Each call returns the same flag.
class Flag {
 public:
  explicit Flag(CLI::Option* option) : option_(option) {}

  // What the help calls its value, such as FILE.
  Flag ValueName(const std::string& name) const;
  // The heading that the help lists it under. With none, it is not listed.
  Flag Group(const std::string& heading) const;
  Flag Required() const;
  Flag Excludes(Flag other) const;
  // Lets a variable give it: BARROW_TLS_CA for --tls-ca, or the one named.
  Flag FromEnvironment() const;
  Flag FromEnvironment(const std::string& variable) const;
  // Allows only these values, spelt exactly.
  Flag OneOf(const std::vector<std::string>& values) const;

 private:
  CLI::Option* option_;
};

// The flags of one command. The help lists them in the order of declaration.
// Each checks its text, and passes the value to a setter; what that refers to
// must outlive the parse. Text must be UTF-8, as Protobuf's strings are, while
// a path may be any bytes.
class Flags {
 public:
  template <typename Value>
  using Setter = std::function<void(const Value&)>;
  using Name = const std::string&;
  using Help = const std::string&;

  explicit Flags(CLI::App& command) : command_(command) {}

  Flag Switch(Name name, Help help, bool& on);
  Flag Text(Name name, Help help, const Setter<std::string>& set);
  Flag Path(Name name, Help help, std::string& path);
  Flag Real(Name name, Help help, const Setter<double>& set);
  Flag Whole(Name name, uint64_t least, uint64_t most, Help help,
             const Setter<uint64_t>& set);
  // Passes on the value's index in `choices`. Case does not matter.
  Flag Choice(Name name, const std::vector<std::string>& choices, Help help,
              const Setter<int>& set);
  // May be repeated, and takes one text each time.
  Flag Repeated(Name name, Help help, const Setter<std::string>& add);
  // Text that `parse` may refuse. Its error is reported as wrong usage.
  Flag Parsed(Name name, Help help,
              const std::function<absl::Status(const std::string&)>& parse);

  Flag Operand(Name name, Help help, const Setter<std::string>& set);
  Flag Operands(Name name, Help help, const Setter<std::string>& add);
  Flag PathOperand(Name name, Help help, const Setter<std::string>& set);
  Flag PathOperands(Name name, Help help, const Setter<std::string>& add);

  // After the parse: takes the flags that are still unset from a file of
  // `flag = value` lines.
  absl::Status ReadConfig(const std::string& path);

 private:
  CLI::App& command_;
};

// A setter that assigns to `target`.
template <typename Target>
auto Into(Target& target) {
  return [&target](const auto& value) { target = value; };
}

// A setter that appends to `list`.
inline Flags::Setter<std::string> AppendTo(std::vector<std::string>& list) {
  return [&list](const std::string& text) { list.push_back(text); };
}

// CLI11 takes an argument such as "[a,b]" for a list, and "++" for the end of a
// command. This appends a NUL, which no argument can hold, to keep them text.
// Flags removes it before a setter sees it.
std::string Shield(const std::string& argument);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_FLAGS_H_
