#ifndef BARROW_SERVER_CLUSTER_NODE_H_
#define BARROW_SERVER_CLUSTER_NODE_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/cluster/janitor.h"
#include "server/cluster/options.h"
#include "server/cluster/separator.h"
#include "server/cluster/shared_catalog.h"
#include "server/net/address.h"
#include "server/rpc/cluster_view.h"
#include "server/rpc/gate.h"

namespace barrow::cluster {

// The server's own TLS files. With none, nodes talk in plain text.
struct TlsPaths {
  std::string certificate;
  std::string key;
  std::string client_ca;
};

// Where in --data a node keeps its replicas. Fails if that folder is one
// machine's, and if one machine is about to use a node's.
absl::StatusOr<std::string> StoreFolderFor(const std::string& data,
                                           const ClusterOptions& options);

// All that a server adds to be a node of a cluster. This is all that the rest
// of the server sees of it.
class Node final : public ClusterView {
 public:
  // Connects to the engines. The references must outlive the node.
  static absl::StatusOr<std::unique_ptr<Node>> Open(
      const ClusterOptions& options, const TlsPaths& tls, DataFolder& folder,
      Runtime& runtime, const Limits& limits);
  // No call may be running.
  ~Node() override;

  Catalog& catalog() { return catalog_; }
  // The calls between nodes, which take the cluster's keys and no others.
  GatedService MakeService(const Backend& backend);

  // Joins the cluster, once the server listens at `bound`.
  absl::Status Join(const Address& bound);
  // Tells the other nodes to ask this one no more.
  void Leave();

  absl::StatusOr<v1::Cluster> Describe() override;
  std::vector<Gauge> Gauges() const override;

 private:
  Node(const ClusterOptions& options, std::unique_ptr<Engines> engines,
       std::shared_ptr<grpc::ChannelCredentials> credentials,
       DataFolder& folder, Runtime& runtime, const Limits& limits);

  // Each member may use those above it.
  const ClusterOptions options_;
  const std::unique_ptr<Engines> engines_;
  const std::vector<std::string> cluster_keys_;
  Roster roster_;
  Peers peers_;
  SharedCatalog catalog_;
  Keys keys_;
  std::unique_ptr<Backend> backend_;
  // These two are null until the node has joined.
  std::unique_ptr<Janitor> janitor_;
  std::unique_ptr<Separator> separator_;
};

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_NODE_H_
