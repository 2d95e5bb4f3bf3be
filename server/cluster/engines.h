#ifndef BARROW_SERVER_CLUSTER_ENGINES_H_
#define BARROW_SERVER_CLUSTER_ENGINES_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "google/protobuf/message_lite.h"
#include "server/cluster/blob_store.h"
#include "server/cluster/etcd.h"
#include "server/cluster/layout.h"
#include "server/cluster/lease.h"
#include "server/cluster/options.h"
#include "server/cluster/periodic.h"
#include "server/cluster/wire.pb.h"

namespace barrow::cluster {

// Empty for an empty path.
absl::StatusOr<std::string> ReadPem(const std::string& path);

// One cluster's part of etcd and of the S3 store, which together hold the
// truth, and this node's lease. Thread-safe.
class Engines {
 public:
  // Founds the cluster if it is new.
  static absl::StatusOr<std::unique_ptr<Engines>> Connect(
      const ClusterOptions& options);

  const Etcd& etcd() const { return etcd_; }
  const Layout& layout() const { return layout_; }
  Lease& lease() { return lease_; }
  const wire::Identity& identity() const { return identity_; }

  // The blob lasts as long as the claim, or as any log entry or snapshot whose
  // key ends in the claim's token.
  absl::StatusOr<wire::Blob> WriteBlob(Claim& claim, absl::string_view bytes);
  // Fails with DATA_LOSS if the blob is missing or changed.
  absl::Status ReadBlob(const wire::Blob& blob,
                        google::protobuf::MessageLite& message);
  // Deletes the blobs that nothing keeps, and returns their number.
  absl::StatusOr<int> SweepBlobs(const std::function<bool()>& cancelled);

 private:
  Engines(const EtcdUrl& url,
          const std::shared_ptr<grpc::ChannelCredentials>& credentials,
          std::unique_ptr<BlobStore> blobs);

  absl::Status Join(bool has_key_file);
  absl::StatusOr<KeyValue> Found(bool has_key_file);
  std::string BlobFolder() const { return identity_.id() + "/"; }

  const Etcd etcd_;
  const Layout layout_;
  const std::unique_ptr<BlobStore> blobs_;
  wire::Identity identity_;
  Lease lease_;
  std::unique_ptr<Periodic> renewal_;
  std::unique_ptr<Periodic> strays_;
};

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_ENGINES_H_
