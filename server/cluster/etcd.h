#ifndef BARROW_SERVER_CLUSTER_ETCD_H_
#define BARROW_SERVER_CLUSTER_ETCD_H_

#include <atomic>
#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "grpcpp/grpcpp.h"
#include "server/cluster/etcd.pb.h"

namespace barrow::cluster {

using KeyValue = etcdserverpb::KeyValue;

// What --cluster names.
struct EtcdUrl {
  static absl::StatusOr<EtcdUrl> Parse(absl::string_view text);

  std::vector<std::string> endpoints;
  std::string name;
};

// Conditions, and operations that etcd does in one step if all of them hold.
// A `folder` is a prefix that ends in a slash.
class Transaction {
 public:
  // A revision of 0 means that the key is absent.
  Transaction& IfCreatedAt(const std::string& key, int64_t revision);
  Transaction& IfChangedAt(const std::string& key, int64_t revision);
  Transaction& IfEmpty(const std::string& folder);

  Transaction& Get(const std::string& key);
  enum Content : uint8_t { kKeys, kKeysAndValues };
  // The keys of `folder` from `from` on, in order. A limit of 0 is none.
  Transaction& List(const std::string& folder, Content content,
                    const std::string& from = "", int limit = 0);
  Transaction& Put(const std::string& key, std::string value,
                   int64_t lease = 0);
  Transaction& Delete(const std::string& key);
  // The keys of `folder` before `end`, or else all of them.
  Transaction& DeleteIn(const std::string& folder, const std::string& end = "");

  // The one kind of operation for when a condition fails.
  Transaction& OtherwiseGet(const std::string& key);

  const etcdserverpb::TxnRequest& request() const { return request_; }

 private:
  etcdserverpb::TxnRequest request_;
};

// What came of a Transaction.
struct Outcome {
  // The first key that the operation of that number read, or null.
  const KeyValue* Found(int operation) const;

  bool succeeded = false;
  int64_t revision = 0;
  std::vector<etcdserverpb::RangeResult> results;  // One for each operation.
};

// A client of etcd. A call goes to one member after another until one answers,
// and fails with UNAVAILABLE after a few seconds. All reads are linearizable.
// Thread-safe.
class Etcd {
 public:
  Etcd(const std::vector<std::string>& endpoints,
       const std::shared_ptr<grpc::ChannelCredentials>& credentials);
  ~Etcd();

  // An attempt that timed out may have been applied all the same, so the
  // transaction must be safe to repeat.
  absl::StatusOr<Outcome> Run(const Transaction& transaction) const;
  absl::StatusOr<std::optional<KeyValue>> Get(const std::string& key) const;
  // Reads in pages, and so sees every key that is there all the while.
  absl::StatusOr<std::vector<KeyValue>> List(
      const std::string& folder, Transaction::Content content) const;

  absl::StatusOr<int64_t> Grant(std::chrono::seconds lifetime) const;
  // Returns false if the lease has expired.
  absl::StatusOr<bool> Renew(int64_t lease) const;
  absl::Status Revoke(int64_t lease) const;

  // Forgets the values that were replaced or deleted before that revision.
  absl::Status Compact(int64_t revision) const;
  // Whether etcd has reached its quota, and refuses writes until told not to.
  absl::StatusOr<bool> IsFull() const;
  // Gives back the space of what was compacted, and lets writes in again.
  absl::Status ReclaimSpace() const;

 private:
  struct Endpoint;
  using Attempt =
      absl::FunctionRef<grpc::Status(const Endpoint&, grpc::ClientContext&)>;

  absl::Status Call(std::chrono::milliseconds timeout, Attempt attempt) const;
  absl::StatusOr<etcdserverpb::AlarmResponse> Alarm(
      const etcdserverpb::AlarmRequest& request) const;

  std::vector<std::unique_ptr<Endpoint>> endpoints_;
  mutable std::atomic<size_t> preferred_ = 0;
};

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_ETCD_H_
