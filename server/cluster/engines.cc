#include "server/cluster/engines.h"

#include <fstream>
#include <iterator>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "base/status.h"
#include "base/text.h"
#include "index/segment/image.h"
#include "server/log.h"

namespace barrow::cluster {
namespace {

// Of what is in etcd and in blobs. A node refuses a cluster of a later one.
constexpr uint32_t kClusterVersion = 1;
// A blob that shows a node that it has the same store as the others.
constexpr char kMarkerBlob[] = "marker";
constexpr int kClusterKeyBytes = 24;
constexpr std::chrono::seconds kRenewalPause(1);
constexpr std::chrono::seconds kStrayPause(2);
// The engines may be starting at the same time as the node.
constexpr std::chrono::seconds kJoinPatience(20);

absl::StatusOr<std::shared_ptr<grpc::ChannelCredentials>> EtcdCredentials(
    const ClusterOptions& options) {
  if (options.etcd_certificate.empty() != options.etcd_key.empty())
    return Invalid("--etcd-cert and --etcd-key go together");
  if (options.etcd_ca.empty() && options.etcd_key.empty())
    return grpc::InsecureChannelCredentials();
  grpc::SslCredentialsOptions tls;
  ASSIGN_OR_RETURN(tls.pem_root_certs, ReadPem(options.etcd_ca));
  ASSIGN_OR_RETURN(tls.pem_cert_chain, ReadPem(options.etcd_certificate));
  ASSIGN_OR_RETURN(tls.pem_private_key, ReadPem(options.etcd_key));
  return grpc::SslCredentials(tls);
}

}  // namespace

absl::StatusOr<std::string> ReadPem(const std::string& path) {
  if (path.empty()) return "";
  std::ifstream file(path);
  if (!file) return Invalid("cannot read %s", Printable(path));
  std::string text(std::istreambuf_iterator<char>(file), {});
  if (text.find("-----BEGIN ") == std::string::npos)
    return Invalid("%s is not a PEM file", Printable(path));
  return text;
}

Engines::Engines(const EtcdUrl& url,
                 const std::shared_ptr<grpc::ChannelCredentials>& credentials,
                 std::unique_ptr<BlobStore> blobs)
    : etcd_(url.endpoints, credentials),
      layout_(url.name),
      blobs_(std::move(blobs)),
      lease_(etcd_, layout_) {}

absl::StatusOr<std::unique_ptr<Engines>> Engines::Connect(
    const ClusterOptions& options) {
  ASSIGN_OR_RETURN(const EtcdUrl url, EtcdUrl::Parse(options.url));
  ASSIGN_OR_RETURN(const auto credentials, EtcdCredentials(options));
  ASSIGN_OR_RETURN(std::unique_ptr<BlobStore> blobs,
                   BlobStore::Open(options.blobs));
  std::unique_ptr<Engines> engines(
      new Engines(url, credentials, std::move(blobs)));
  const Clock::time_point deadline = Clock::now() + kJoinPatience;
  absl::Status joined;
  do {
    joined = engines->Join(!options.keys.empty());
  } while (absl::IsUnavailable(joined) && Clock::now() < deadline);
  RETURN_IF_ERROR(joined);

  Lease& lease = engines->lease_;
  engines->renewal_ = std::make_unique<Periodic>(
      "lease_not_renewed", kRenewalPause, [&lease] { return lease.Renew(); });
  engines->strays_ =
      std::make_unique<Periodic>("claims_not_released", kStrayPause,
                                 [&lease] { return lease.ReleaseStrays(); });
  return engines;
}

// Returns the identity that counts, which may be another founder's.
absl::StatusOr<KeyValue> Engines::Found(bool has_key_file) {
  identity_.set_version(kClusterVersion);
  identity_.set_id(RandomToken());
  identity_.set_key(has_key_file ? "" : RandomToken(kClusterKeyBytes));
  RETURN_IF_ERROR(blobs_->Put(BlobFolder() + kMarkerBlob, identity_.id()));
  const std::string key = layout_.identity();
  ASSIGN_OR_RETURN(const Outcome outcome,
                   etcd_.Run(Transaction()
                                 .IfCreatedAt(key, 0)
                                 .Put(key, identity_.SerializeAsString())
                                 .Get(key)
                                 .OtherwiseGet(key)));
  const KeyValue& counts = *outcome.Found(outcome.succeeded ? 1 : 0);
  if (counts.value() != identity_.SerializeAsString())
    blobs_->Delete(BlobFolder() + kMarkerBlob).IgnoreError();
  return counts;
}

absl::Status Engines::Join(bool has_key_file) {
  ASSIGN_OR_RETURN(std::optional<KeyValue> stored,
                   etcd_.Get(layout_.identity()));
  if (!stored.has_value()) {
    ASSIGN_OR_RETURN(stored, Found(has_key_file));
  }
  ASSIGN_OR_RETURN(identity_, ParseValue<wire::Identity>(*stored));
  if (identity_.version() > kClusterVersion)
    return absl::FailedPreconditionError(
        "the cluster has a later format than this Barrow reads; upgrade it");
  if (identity_.key().empty() && !has_key_file)
    return Invalid(
        "the cluster's nodes have a key file; give it to this one "
        "too, with --cluster-key-file");
  const absl::Status marker = blobs_->Get(BlobFolder() + kMarkerBlob).status();
  if (absl::IsNotFound(marker))
    return absl::FailedPreconditionError(
        "the cluster's blobs are not where --blobs and AWS_ENDPOINT_URL point; "
        "give all nodes the same");
  RETURN_IF_ERROR(marker);
  // A full etcd grants no lease. The node then starts all the same, since it
  // may be the one to free the space.
  const absl::Status leased = lease_.Renew();
  return absl::IsResourceExhausted(leased) ? absl::OkStatus() : leased;
}

absl::StatusOr<wire::Blob> Engines::WriteBlob(Claim& claim,
                                              absl::string_view bytes) {
  wire::Blob blob;
  blob.set_name(claim.NewBlobName());
  blob.set_size(bytes.size());
  blob.set_checksum(StableHash(bytes));
  RETURN_IF_ERROR(blobs_->Put(BlobFolder() + blob.name(), bytes));
  return blob;
}

absl::Status Engines::ReadBlob(const wire::Blob& blob,
                               google::protobuf::MessageLite& message) {
  const std::string name = BlobFolder() + blob.name();
  const absl::StatusOr<std::string> bytes = blobs_->Get(name);
  if (absl::IsNotFound(bytes.status()))
    return Damaged("the cluster's data is damaged: the blob %s is missing",
                   name);
  RETURN_IF_ERROR(bytes.status());
  if (bytes->size() == blob.size() && StableHash(*bytes) == blob.checksum() &&
      message.ParseFromString(*bytes))
    return absl::OkStatus();
  return Damaged(
      "the cluster's data is damaged: the blob %s fails its checksum", name);
}

// The order of the reads is what makes this safe. A listed blob was written
// under a claim. If that claim is not seen next, it has ended, and since every
// reference is guarded by it, none can be made from then on. So any reference
// that there will ever be is seen after that.
absl::StatusOr<int> Engines::SweepBlobs(
    const std::function<bool()>& cancelled) {
  ASSIGN_OR_RETURN(const std::vector<std::string> names,
                   blobs_->List(BlobFolder()));
  absl::flat_hash_set<std::string> kept = {kMarkerBlob};
  for (const std::string& folder :
       {layout_.claims(), layout_.logs(), layout_.snapshots()}) {
    ASSIGN_OR_RETURN(const std::vector<KeyValue> entries,
                     etcd_.List(folder, Transaction::kKeys));
    for (const KeyValue& entry : entries)
      kept.insert(Layout::TokenIn(entry.key()));
  }
  // An etcd that was wiped would seem to need nothing.
  ASSIGN_OR_RETURN(const std::optional<KeyValue> identity,
                   etcd_.Get(layout_.identity()));
  if (!identity.has_value() ||
      ParseValue<wire::Identity>(*identity).value_or(wire::Identity()).id() !=
          identity_.id())
    return absl::FailedPreconditionError("etcd no longer has this cluster");
  int deleted = 0;
  for (const std::string& name : names) {
    if (kept.contains(TokenOfBlob(name))) continue;
    if (cancelled()) return absl::CancelledError("the node is stopping");
    RETURN_IF_ERROR(blobs_->Delete(BlobFolder() + name));
    ++deleted;
  }
  return deleted;
}

}  // namespace barrow::cluster
