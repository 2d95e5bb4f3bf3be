#ifndef BARROW_CLIENT_CLI_FLAG_GROUPS_SERVICE_H_
#define BARROW_CLIENT_CLI_FLAG_GROUPS_SERVICE_H_

#include <string>

#include "client/cli/flags.h"
#include "server/server.h"

namespace barrow {

// The heading that the help lists each kind of flag under; empty to hide it.
struct ServiceHeadings {
  std::string threads;  // And --models.
  std::string vector_target;
  std::string limits;
};

// Declares --threads, --models, --vector-target and the limits, which apply
// both to `serve` and to a data folder that is served inside another command.
void AddServiceFlags(Flags& flags, const ServiceHeadings& headings,
                     ServerOptions& options);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_FLAG_GROUPS_SERVICE_H_
