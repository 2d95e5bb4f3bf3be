#include "client/cli/options.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/text.h"

namespace barrow {

using CLI::App;
using CLI::Option;

void Require(bool condition, const char* message) {
  if (!condition) throw CLI::ValidationError(message);
}

std::string Shield(const std::string& argument) {
  return argument == "++" ||
                 (argument.starts_with('[') && argument.ends_with(']'))
             ? argument + '\0'
             : argument;
}

const std::string& Unshield(std::string& argument) {
  if (argument.ends_with('\0')) argument.pop_back();
  return argument;
}

Option* Text(App& app, const std::string& name, const std::string& help,
             const std::function<void(const std::string&)>& set) {
  return app.add_option_function<std::string>(
      name,
      [=](std::string text) {
        if (!IsUtf8(text))
          throw CLI::ValidationError(name, "it is not valid UTF-8");
        set(Unshield(text));
      },
      help);
}

Option* Choice(App& app, const std::string& name,
               const std::vector<std::string>& choices, const std::string& help,
               const std::function<void(int)>& set) {
  const std::string all = absl::StrJoin(choices, "|");
  return Text(app, name, help,
              [=](const std::string& text) {
                const auto found =
                    std::ranges::find(choices, absl::AsciiStrToLower(text));
                if (found == choices.end())
                  throw CLI::ValidationError(
                      name, absl::StrCat(Quoted(text), " is not one of ", all));
                set(static_cast<int>(found - choices.begin()));
              })
      ->type_name(all);
}

Option* Real(App& app, const std::string& name, const std::string& help,
             const std::function<void(double)>& set) {
  return Text(app, name, help,
              [=](const std::string& text) {
                double number = 0;
                if (!absl::SimpleAtod(text, &number))
                  throw CLI::ValidationError(name,
                                             Quoted(text) + " is not a number");
                set(number);
              })
      ->type_name("X");
}

Option* Whole(App& app, const std::string& name, uint64_t least, uint64_t most,
              const std::string& help,
              const std::function<void(uint64_t)>& set) {
  return Text(app, name, help,
              [=](const std::string& text) {
                uint64_t number = 0;
                if (!absl::SimpleAtoi(text, &number) || number < least ||
                    number > most)
                  throw CLI::ValidationError(
                      name,
                      absl::StrCat(Quoted(text), " is not a whole number from ",
                                   least, " to ", most));
                set(number);
              })
      ->type_name("N");
}

Option* Repeated(App& app, const std::string& name, const std::string& help,
                 const std::function<void(const std::string&)>& add) {
  return app
      .add_option_function<std::vector<std::string>>(
          name,
          [=](const std::vector<std::string>& texts) {
            if (!std::ranges::all_of(texts, IsUtf8))
              throw CLI::ValidationError(name, "it is not valid UTF-8");
            for (std::string text : texts) add(Unshield(text));
          },
          help)
      ->allow_extra_args(false);
}

}  // namespace barrow
