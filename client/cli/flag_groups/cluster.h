#ifndef BARROW_CLIENT_CLI_FLAG_GROUPS_CLUSTER_H_
#define BARROW_CLIENT_CLI_FLAG_GROUPS_CLUSTER_H_

#include <string>

#include "absl/status/status.h"
#include "client/cli/flags.h"
#include "server/cluster/options.h"

namespace barrow {

// The flags that make a server a node. `key_file` gets a path.
void AddClusterFlags(Flags& flags, ClusterOptions& options,
                     std::string& key_file);

// After the parse: fails if they do not go together.
absl::Status CheckClusterFlags(const ClusterOptions& options,
                               const std::string& key_file);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_FLAG_GROUPS_CLUSTER_H_
