#ifndef BARROW_SERVER_CLUSTER_SNAPSHOTS_H_
#define BARROW_SERVER_CLUSTER_SNAPSHOTS_H_

#include <array>
#include <functional>
#include <memory>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/cluster/placement.h"
#include "server/cluster/shared_log.h"
#include "server/store/collection_store.h"

// A snapshot is a collection's keys and values, as in a backup, in blobs of a
// few megabytes. A record and its bag lie in a blob with others of nearby
// buckets, so a node reads little more than it keeps. All other keys are
// common: every node has them.

namespace barrow::cluster {

using FrameVisitor =
    absl::FunctionRef<absl::Status(const stored::BackupFrame&)>;

// Visits a store's keys and values in frames: all that a backup has, or only
// the common ones.
enum class KeyKinds : uint8_t { kAll, kCommon };
absl::Status ReadFrames(const Database::View& view, KeyKinds which,
                        FrameVisitor visit);

// Not thread-safe.
class SnapshotWriter {
 public:
  // Both arguments must outlive it.
  SnapshotWriter(Engines& engines, Claim& claim)
      : engines_(engines), claim_(claim) {}

  absl::Status Add(const stored::BackupFrame& frame);
  // Fills in all but the place in the log.
  absl::StatusOr<wire::Snapshot> Finish();

 private:
  absl::Status Upload(std::string& frame, const Buckets& buckets);
  absl::Status UploadBuckets();

  Engines& engines_;
  Claim& claim_;
  wire::Manifest manifest_;
  // Serialized frames, which stay frames when they are joined.
  std::string common_;
  std::array<std::string, kBuckets> buckets_;
  size_t bucket_bytes_ = 0;
  uint64_t records_ = 0;
};

// Fills an empty store with those buckets, from the latest snapshot and the log
// up to the tip. The caller should hold a pin.
absl::Status LoadBuckets(const SharedLog& log, const Buckets& buckets,
                         CollectionStore& store,
                         absl::FunctionRef<absl::Status()> check);

// Reads every blob that a new node would need.
absl::Status VerifyBlobs(const SharedLog& log,
                         absl::FunctionRef<absl::Status()> check);

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_SNAPSHOTS_H_
