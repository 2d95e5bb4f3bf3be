// The command that shows a cluster's nodes.

#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/client_command.h"
#include "client/cli/commands/table.h"
#include "client/cli/results.h"
#include "client/cli/terminal.h"
#include "client/cli/text_table.h"
#include "client/formats/json_replies.h"

namespace barrow {
namespace {

void PrintNodes(const v1::Cluster& cluster) {
  Table table;
  table.Add({"node", "state", "documents", "buckets", "lag", "version"});
  for (const v1::Cluster::Node& node : cluster.nodes()) {
    table.Add({node.address(), StateOfNode(node),
               absl::StrCat(node.documents()), absl::StrCat(node.buckets()),
               absl::StrCat(node.lag()), node.version()});
  }
  table.Print();
}

void WarnOfTrouble(const v1::Cluster& cluster) {
  for (const v1::Cluster::Node& node : cluster.nodes()) {
    if (!node.problem().empty())
      PrintWarning(absl::StrCat(node.address(), ": ", node.problem()));
  }
  for (const v1::Cluster::Replication& replication : cluster.collections()) {
    if (replication.missing_replicas() == 0) continue;
    PrintWarning(
        absl::StrFormat("%s lacks %s of its buckets; some have %d of %d",
                        QuotedName(replication.collection()),
                        Counted(replication.missing_replicas(), "replica"),
                        replication.fewest_replicas(), replication.replicas()));
  }
}

class ClusterCommand final : public ClientCommand {
 public:
  ClusterCommand()
      : ClientCommand({"cluster", "Show a cluster's nodes, and what they lack",
                       "barrow cluster --server 127.0.0.1:7470"},
                      MissingStore::kFail) {}

 private:
  absl::Status RunWith(Session& session) override {
    ASSIGN_OR_RETURN(const v1::Cluster cluster, session.client().GetCluster());
    if (json()) {
      for (const v1::Cluster::Node& node : cluster.nodes())
        PrintLine(NodeJson(node));
    } else {
      PrintNodes(cluster);
    }
    WarnOfTrouble(cluster);
    return absl::OkStatus();
  }
};

}  // namespace

std::unique_ptr<Command> MakeClusterCommand() {
  return std::make_unique<ClusterCommand>();
}

}  // namespace barrow
