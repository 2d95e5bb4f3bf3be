#ifndef BARROW_SERVER_CLUSTER_SHARED_LOG_H_
#define BARROW_SERVER_CLUSTER_SHARED_LOG_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/cluster/engines.h"

namespace barrow::cluster {

// The end of a collection's log, as it was read from etcd.
struct Tip {
  static absl::StatusOr<Tip> Of(const Layout& layout, const KeyValue& entry);
  // Nothing if there is no such collection.
  static absl::StatusOr<std::optional<Tip>> Find(Engines& engines,
                                                 const std::string& name);
  static absl::StatusOr<std::vector<Tip>> All(Engines& engines);

  const std::string& instance() const { return value.instance(); }
  uint64_t sequence() const { return value.sequence(); }
  int replicas() const;

  std::string name;
  wire::Tip value;
  // Revisions of etcd.
  int64_t created = 0;
  int64_t changed = 0;
};

struct StoredSnapshot {
  std::string key;
  wire::Snapshot value;
};

// One collection's log and snapshots in etcd. There is always a snapshot, and
// the log has every entry after the oldest. Thread-safe.
class SharedLog {
 public:
  // `engines` must outlive it.
  SharedLog(Engines& engines, std::string name, std::string instance);

  Engines& engines() const { return engines_; }
  const std::string& name() const { return name_; }
  const std::string& instance() const { return instance_; }

  // Fails with NOT_FOUND if the collection was dropped.
  absl::StatusOr<Tip> ReadTip() const;

  // Appends the change that follows `tip`, and advances `tip`. It does so only
  // if that is still the end, and the claim is still held. On success the
  // change is durable. After UNAVAILABLE it may or may not be.
  absl::Status Append(Claim& claim, const wire::Change& change, Tip& tip) const;

  // Visits the entries after `after`, up to `last`. Fails with OUT_OF_RANGE if
  // one is no longer in the log.
  absl::Status Read(
      uint64_t after, uint64_t last,
      absl::FunctionRef<absl::Status(const wire::Change&)> visit) const;

  // The oldest first. Fails with NOT_FOUND if the collection was dropped.
  absl::StatusOr<std::vector<StoredSnapshot>> Snapshots() const;
  // Adds the operation that stores a snapshot, whose blobs are the claim's.
  void AddSnapshot(const Claim& claim, const wire::Snapshot& snapshot,
                   Transaction& transaction) const;

  // Asks for a new snapshot from the live replicas, since a blob is damaged.
  void ReportDamage() const;

  // While the claim lasts, nothing is truncated.
  absl::StatusOr<std::unique_ptr<Claim>> Pin() const;
  // Deletes `snapshots`, the oldest few, but for their last, and the entries
  // which that one covers. Returns false, and does nothing, if there is a pin.
  absl::StatusOr<bool> Truncate(
      std::span<const StoredSnapshot> snapshots) const;

 private:
  absl::StatusOr<wire::Change> Unpack(const KeyValue& stored) const;

  Engines& engines_;
  const std::string name_;
  const std::string instance_;
  const std::string tip_key_;
  const std::string entries_;
  const std::string snapshots_;
  const std::string pins_;
};

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_SHARED_LOG_H_
