#include "server/cluster/node.h"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "absl/strings/ascii.h"
#include "base/contain.h"
#include "base/status.h"
#include "base/text.h"
#include "server/cluster/overview.h"
#include "server/cluster/peer_service.h"

namespace barrow::cluster {
namespace {

constexpr char kReplicasFolder[] = "replicas";

absl::StatusOr<std::shared_ptr<grpc::ChannelCredentials>> PeerCredentials(
    const ClusterOptions& options, const TlsPaths& paths) {
  if (paths.certificate.empty()) {
    if (options.peer_ca.empty()) return grpc::InsecureChannelCredentials();
    return Invalid("--cluster-ca needs --tls-cert and --tls-key");
  }
  grpc::SslCredentialsOptions tls;
  ASSIGN_OR_RETURN(
      tls.pem_root_certs,
      ReadPem(options.peer_ca.empty() ? paths.client_ca : options.peer_ca));
  if (!paths.client_ca.empty()) {
    ASSIGN_OR_RETURN(tls.pem_cert_chain, ReadPem(paths.certificate));
    ASSIGN_OR_RETURN(tls.pem_private_key, ReadPem(paths.key));
  }
  return grpc::SslCredentials(tls);
}

absl::StatusOr<std::string> AdvertisedAddress(const ClusterOptions& options,
                                              const Address& bound) {
  Address address = bound;
  if (!options.advertise.empty()) {
    ASSIGN_OR_RETURN(address, Address::Parse(options.advertise));
  }
  const std::string host = address.BareHost();
  if (host == "0.0.0.0" || host == "::" || address.port == 0)
    return Invalid(
        "other nodes cannot reach this one at %s; give --advertise HOST:PORT",
        Quoted(address.ToString()));
  return address.ToString();
}

}  // namespace

absl::StatusOr<std::string> StoreFolderFor(const std::string& data,
                                           const ClusterOptions& options) {
  const std::filesystem::path folder = data;
  std::error_code ignored;
  const bool of_machine = std::filesystem::exists(folder / "FORMAT", ignored);
  const bool of_node =
      std::filesystem::exists(folder / kReplicasFolder / "FORMAT", ignored);
  if (options.url.empty()) {
    if (of_machine || !of_node) return data;
    return Error(absl::StatusCode::kFailedPrecondition,
                 "the data folder %s is a cluster node's, and has only part of "
                 "the data; reach the cluster with --server HOST:PORT",
                 Printable(data));
  }
  if (!of_machine) return (folder / kReplicasFolder).string();
  return Error(absl::StatusCode::kFailedPrecondition,
               "the data folder %s is one machine's; give the node an empty "
               "one, and move the data with backup and restore",
               Printable(data));
}

Node::Node(const ClusterOptions& options, std::unique_ptr<Engines> engines,
           std::shared_ptr<grpc::ChannelCredentials> credentials,
           DataFolder& folder, Runtime& runtime, const Limits& limits)
    : options_(options),
      engines_(std::move(engines)),
      cluster_keys_(options.keys.empty()
                        ? std::vector{engines_->identity().key()}
                        : options.keys),
      roster_(*engines_, std::chrono::seconds(options.repair_seconds)),
      peers_(roster_, std::move(credentials), cluster_keys_.front()),
      catalog_(folder, runtime, limits, *engines_, peers_) {}

absl::StatusOr<std::unique_ptr<Node>> Node::Open(const ClusterOptions& options,
                                                 const TlsPaths& tls,
                                                 DataFolder& folder,
                                                 Runtime& runtime,
                                                 const Limits& limits) {
  for (const std::string& key : options.keys) {
    if (!std::ranges::all_of(key, absl::ascii_isgraph))
      return Invalid(
          "a cluster key has only printable ASCII characters, and no spaces");
  }
  ASSIGN_OR_RETURN(auto credentials, PeerCredentials(options, tls));
  ASSIGN_OR_RETURN(std::unique_ptr<Engines> engines, Engines::Connect(options));
  std::unique_ptr<Node> node(new Node(options, std::move(engines),
                                      std::move(credentials), folder, runtime,
                                      limits));
  RETURN_IF_ERROR(node->keys_.Set(node->cluster_keys_, {}));
  RETURN_IF_ERROR(node->catalog_.keeper().Reopen());
  return node;
}

Node::~Node() = default;

GatedService Node::MakeService(const Backend& backend) {
  backend_ = std::make_unique<Backend>(
      Backend{backend.catalog, backend.runtime, backend.limits, keys_,
              backend.metrics, backend.watchdog, backend.running_calls});
  return {"barrow.wire.Peer", MakePeerService(*backend_, catalog_.keeper()),
          Role::kAdmin, backend_.get()};
}

absl::Status Node::Join(const Address& bound) {
  ASSIGN_OR_RETURN(std::string address, AdvertisedAddress(options_, bound));
  roster_.SetSelf(std::move(address));
  catalog_.keeper().Start();
  janitor_ = std::make_unique<Janitor>(*engines_, peers_, catalog_.keeper(),
                                       options_.snapshot_bytes);
  separator_ = std::make_unique<Separator>(roster_, catalog_.keeper());
  return absl::OkStatus();
}

void Node::Leave() {
  if (janitor_ == nullptr) return;
  // Otherwise the others notice when its lease runs out.
  Contain([&] { return roster_.Withdraw(); }).IgnoreError();
}

absl::StatusOr<v1::Cluster> Node::Describe() {
  return DescribeCluster(*engines_, peers_);
}

std::vector<ClusterView::Gauge> Node::Gauges() const {
  return GaugesOf(roster_, catalog_.keeper());
}

}  // namespace barrow::cluster
