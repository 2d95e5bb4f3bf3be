#ifndef BARROW_CLIENT_CLI_COMPLETIONS_H_
#define BARROW_CLIENT_CLI_COMPLETIONS_H_

#include <string>
#include <utility>
#include <vector>

namespace barrow {

// Each command's name, with its long flags.
using CommandFlags =
    std::vector<std::pair<std::string, std::vector<std::string>>>;

// `shell` is bash, zsh or fish.
std::string CompletionScript(const std::string& shell,
                             const CommandFlags& commands);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_COMPLETIONS_H_
