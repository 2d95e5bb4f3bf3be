#include "server/cluster/overview.h"

#include <algorithm>
#include <string>

#include "base/status.h"
#include "base/text.h"

namespace barrow::cluster {
namespace {

using NodeLine = v1::Cluster::Node;

// The default is lowered to the number of nodes. A number that was given is
// not, so a cluster that is too small for it shows that.
int WantedReplicas(const Tip& tip, const Roster& roster) {
  if (tip.value.replicas() > 0) return tip.value.replicas();
  const size_t nodes = roster.Live().size() + roster.Away().size();
  return std::clamp(static_cast<int>(nodes), 1, kDefaultReplicas);
}

int64_t LagOf(const Tip& tip, uint64_t applied) {
  return static_cast<int64_t>(tip.sequence() -
                              std::min(applied, tip.sequence()));
}

void DescribeNode(const wire::NodeReport& report, const std::vector<Tip>& tips,
                  NodeLine& node) {
  bool loading = report.loading();
  for (const Tip& tip : tips) {
    const auto copy = report.copies().find(tip.instance());
    if (copy == report.copies().end()) {
      loading = true;
      continue;
    }
    node.set_documents(node.documents() + copy->second.records());
    node.set_buckets(node.buckets() + copy->second.buckets());
    node.set_lag(std::max(node.lag(), LagOf(tip, copy->second.sequence())));
  }
  node.set_version(report.version());
  node.set_problem(report.problem());
  node.set_state(loading ? NodeLine::LOADING : NodeLine::SERVING);
  if (!report.problem().empty()) node.set_state(NodeLine::FAILING);
}

}  // namespace

absl::StatusOr<v1::Cluster> DescribeCluster(Engines& engines, Peers& peers) {
  Roster& roster = peers.roster();
  RETURN_IF_ERROR(roster.Refresh());
  ASSIGN_OR_RETURN(const std::vector<Tip> tips, Tip::All(engines));
  v1::Cluster cluster;
  for (const auto& [address, report] : peers.Reports()) {
    NodeLine& node = *cluster.add_nodes();
    node.set_address(address);
    if (report.ok()) {
      DescribeNode(*report, tips, node);
    } else {
      node.set_state(NodeLine::UNREACHABLE);
      node.set_problem(Printable(report.status().message()));
    }
  }
  for (const std::string& address : roster.Away()) {
    NodeLine& node = *cluster.add_nodes();
    node.set_address(address);
    node.set_state(NodeLine::AWAY);
  }
  for (const Tip& tip : tips) {
    v1::Cluster::Replication& replication = *cluster.add_collections();
    replication.set_collection(tip.name);
    replication.set_replicas(WantedReplicas(tip, roster));
    const Redundancy redundancy =
        RedundancyOf(roster.HoldersOf(tip.instance()), replication.replicas());
    replication.set_fewest_replicas(redundancy.fewest);
    replication.set_missing_replicas(redundancy.missing);
  }
  return cluster;
}

std::vector<ClusterView::Gauge> GaugesOf(const Roster& roster,
                                         const Keeper& keeper) {
  std::vector<ClusterView::Gauge> gauges = {
      {"barrow_cluster_nodes", "Live nodes", std::ssize(roster.Live())},
      {"barrow_cluster_connected", "Whether the last read of etcd succeeded",
       keeper.in_touch() ? 1 : 0},
      {"barrow_cluster_failing",
       "Whether a replica cannot be loaded or updated",
       keeper.Report().problem().empty() ? 0 : 1}};
  for (const auto& [tip, replica] : keeper.List()) {
    const Redundancy redundancy = RedundancyOf(roster.HoldersOf(tip.instance()),
                                               WantedReplicas(tip, roster));
    gauges.push_back({"barrow_cluster_missing_replicas",
                      "Copies of buckets that no node serves",
                      redundancy.missing, tip.name});
    gauges.push_back({"barrow_cluster_fewest_replicas",
                      "Copies of the bucket that has fewest", redundancy.fewest,
                      tip.name});
    if (replica == nullptr) continue;
    gauges.push_back({"barrow_cluster_buckets", "Buckets on this node",
                      static_cast<int64_t>(replica->buckets().count()),
                      tip.name});
    gauges.push_back({"barrow_cluster_lag_writes",
                      "Writes that this node has yet to apply",
                      LagOf(tip, replica->sequence()), tip.name});
  }
  return gauges;
}

}  // namespace barrow::cluster
