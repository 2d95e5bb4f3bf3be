#ifndef BARROW_CLIENT_CLI_FLAG_GROUPS_SELECTION_H_
#define BARROW_CLIENT_CLI_FLAG_GROUPS_SELECTION_H_

#include <string>

#include "client/cli/flags.h"

// The flags that say which documents a command returns or acts on.

namespace barrow {

void AddFilterFlag(Flags& flags, const Flags::Setter<std::string>& set);
Flag AddMaxDistanceFlag(Flags& flags, const Flags::Setter<double>& set);
// Declares -k.
void AddHitCountFlag(Flags& flags, const Flags::Setter<int>& set);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_FLAG_GROUPS_SELECTION_H_
