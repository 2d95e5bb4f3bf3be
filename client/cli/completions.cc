#include "client/cli/completions.h"

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"

namespace barrow {

std::string CompletionScript(const std::string& shell,
                             const CommandFlags& commands) {
  std::string names;
  std::string cases;
  for (const auto& [name, flags] : commands) {
    names += " " + name;
    if (shell == "fish") {
      absl::StrAppendFormat(
          &cases,
          "complete -c barrow -n '__fish_seen_subcommand_from %s' -l %s\n",
          name, absl::StrJoin(flags, " -l "));
    } else {
      absl::StrAppendFormat(&cases, "    %s) flags='--%s' ;;\n", name,
                            absl::StrJoin(flags, " --"));
    }
  }
  if (shell == "fish")
    return absl::StrFormat(
        "complete -c barrow -f -n __fish_use_subcommand -a '%s'\n%s", names,
        cases);
  if (shell == "zsh") {
    return absl::StrFormat(R"(#compdef barrow
local flags
case $words[2] in
%sesac
if (( CURRENT == 2 )); then compadd%s
elif [[ $PREFIX == -* ]]; then compadd -- $=flags
else _files; fi
)",
                           cases, names);
  }
  return absl::StrFormat(R"(_barrow() {
  local word=${COMP_WORDS[COMP_CWORD]} flags=
  case ${COMP_WORDS[1]} in
%s  esac
  if (( COMP_CWORD == 1 )); then mapfile -t COMPREPLY < <(compgen -W '%s' -- "$word")
  elif [[ $word == -* ]]; then mapfile -t COMPREPLY < <(compgen -W "$flags" -- "$word"); fi
}
complete -o default -F _barrow barrow
)",
                         cases, names);
}

}  // namespace barrow
