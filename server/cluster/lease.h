#ifndef BARROW_SERVER_CLUSTER_LEASE_H_
#define BARROW_SERVER_CLUSTER_LEASE_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <set>
#include <string>

#include "absl/status/statusor.h"
#include "server/cluster/etcd.h"
#include "server/cluster/layout.h"

namespace barrow::cluster {

// Random hexadecimal digits, too many to come up twice.
std::string RandomToken(int bytes = 12);

class Claim;

// This node's lease in etcd. Its keys there vanish a few seconds after the node
// dies, stalls or is cut off. Thread-safe.
class Lease {
 public:
  // Both arguments must outlive it.
  Lease(const Etcd& etcd, const Layout& layout)
      : etcd_(etcd), layout_(layout) {}
  // Gives it up. No claim may be left.
  ~Lease();

  int64_t id() const { return id_; }
  // Takes a new lease if there is none, or it has expired. Call it every
  // second.
  absl::Status Renew();
  // Deletes this node's claims that it had failed to release.
  absl::Status ReleaseStrays();

  // A claim in `folder`, beside any others.
  absl::StatusOr<std::unique_ptr<Claim>> Share(const std::string& folder);
  // A claim in `folder`, once all earlier ones in `rivals` are gone.
  // `cancelled` may be null.
  absl::StatusOr<std::unique_ptr<Claim>> Queue(
      const std::string& folder, const std::string& rivals,
      const std::function<bool()>& cancelled);
  absl::StatusOr<std::unique_ptr<Claim>> Lock(
      const std::string& folder, const std::function<bool()>& cancelled) {
    return Queue(folder, folder, cancelled);
  }

 private:
  friend class Claim;

  // The last result of `listed` has the claims in `rivals`.
  absl::StatusOr<std::unique_ptr<Claim>> Stake(const std::string& folder,
                                               const std::string& rivals,
                                               Outcome& listed);

  const Etcd& etcd_;
  const Layout& layout_;
  std::mutex renewal_mutex_;
  std::atomic<int64_t> id_ = 0;
  std::mutex mutex_;
  std::set<std::string> claimed_keys_;  // Guarded by mutex_.
};

// A key under the node's lease, which is deleted with this object. It serves as
// a lock, and keeps the blobs that are named after it from being swept. It can
// be lost at any moment, so what depends on it must be guarded by it.
// Not thread-safe.
class Claim {
 public:
  ~Claim();

  const std::string& token() const { return token_; }
  // Another name for a blob.
  std::string NewBlobName();
  // Makes `transaction` fail unless the claim has been held all along.
  Transaction& Guard(Transaction& transaction) const {
    return transaction.IfCreatedAt(key_, revision_);
  }

 private:
  friend class Lease;

  Claim(Lease& lease, const std::string& folder);

  Lease& lease_;
  const std::string token_;
  const std::string key_;
  int64_t revision_ = 0;  // 0 until etcd has confirmed it.
  int blobs_ = 0;
};

// The token of the claim that made a blob's name.
std::string TokenOfBlob(const std::string& name);

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_LEASE_H_
