#include "server/cluster/snapshots.h"

#include <climits>
#include <optional>
#include <vector>

#include "absl/strings/match.h"
#include "base/status.h"
#include "rocksdb/write_batch.h"
#include "server/cluster/change.h"
#include "server/store/keys.h"

namespace barrow::cluster {
namespace {

constexpr size_t kDumpFrameBytes = size_t{1} << 20;
constexpr size_t kPieceBytes = size_t{2} << 20;
// With so much sorted at a time, a piece has about four buckets.
constexpr size_t kMostSortedBytes = size_t{128} << 20;

// Nothing for a common key.
std::optional<int> BucketOfKey(absl::string_view key) {
  if (!absl::StartsWith(key, keys::kRecords) &&
      !absl::StartsWith(key, keys::kBags))
    return std::nullopt;
  return BucketOf(key.substr(1));
}

absl::Status ReadFramesUnder(const Database::View& view,
                             const std::string& prefix, FrameVisitor visit) {
  for (std::string from = prefix;;) {
    stored::BackupFrame frame;
    size_t bytes = 0;
    const auto add = [&](absl::string_view key, absl::string_view value) {
      frame.add_keys(key.data(), key.size());
      frame.add_values(value.data(), value.size());
      bytes += key.size() + value.size();
      return bytes < kDumpFrameBytes;
    };
    RETURN_IF_ERROR(view.Scan(prefix, from, add));
    if (bytes > 0) RETURN_IF_ERROR(visit(frame));
    if (bytes < kDumpFrameBytes) return absl::OkStatus();
    from = *frame.keys().rbegin() + '\0';
  }
}

// Visits the pieces that have common keys, or any of `buckets`.
absl::Status ReadPieces(Engines& engines, const wire::Snapshot& snapshot,
                        const Buckets& buckets, FrameVisitor visit) {
  wire::Manifest manifest;
  RETURN_IF_ERROR(engines.ReadBlob(snapshot.manifest(), manifest));
  for (const wire::Manifest::Piece& piece : manifest.pieces()) {
    const bool needed = piece.buckets().empty() ||
                        (BucketsFrom(piece.buckets()) & buckets).any();
    if (!needed) continue;
    stored::BackupFrame frame;
    RETURN_IF_ERROR(engines.ReadBlob(piece.blob(), frame));
    RETURN_IF_ERROR(visit(frame));
  }
  return absl::OkStatus();
}

absl::Status LoadSnapshot(Engines& engines, const wire::Snapshot& snapshot,
                          const Buckets& buckets, CollectionStore& store,
                          absl::FunctionRef<absl::Status()> check) {
  const auto load = [&](const stored::BackupFrame& frame) {
    RETURN_IF_ERROR(check());
    rocksdb::WriteBatch batch;
    for (int k = 0; k < frame.keys_size(); ++k) {
      const std::optional<int> bucket = BucketOfKey(frame.keys(k));
      if (!bucket.has_value() || buckets[*bucket])
        batch.Put(frame.keys(k), frame.values(k));
    }
    return store.database().Write(batch, Database::kOnFlush);
  };
  RETURN_IF_ERROR(ReadPieces(engines, snapshot, buckets, load));
  RETURN_IF_ERROR(store.database().Flush());
  // The journal starts here.
  stored::Checkpoint checkpoint;
  checkpoint.set_sequence(snapshot.sequence());
  return store.SaveCheckpoint(checkpoint, snapshot.sequence());
}

}  // namespace

absl::Status ReadFrames(const Database::View& view, KeyKinds which,
                        FrameVisitor visit) {
  // A key's first byte tells its kind.
  for (int first = 1; first <= SCHAR_MAX; ++first) {
    const std::string prefix(1, static_cast<char>(first));
    const bool common = !BucketOfKey(prefix).has_value();
    if (keys::IsLocal(prefix) || (which == KeyKinds::kCommon && !common))
      continue;
    RETURN_IF_ERROR(ReadFramesUnder(view, prefix, visit));
  }
  return absl::OkStatus();
}

absl::Status SnapshotWriter::Add(const stored::BackupFrame& frame) {
  stored::BackupFrame entry;
  for (int k = 0; k < frame.keys_size(); ++k) {
    entry.Clear();
    entry.add_keys(frame.keys(k));
    entry.add_values(frame.values(k));
    const std::optional<int> bucket = BucketOfKey(frame.keys(k));
    entry.AppendToString(bucket.has_value() ? &buckets_[*bucket] : &common_);
    if (bucket.has_value()) bucket_bytes_ += entry.GetCachedSize();
    if (absl::StartsWith(frame.keys(k), keys::kRecords)) ++records_;
  }
  if (common_.size() >= kPieceBytes) RETURN_IF_ERROR(Upload(common_, {}));
  return bucket_bytes_ >= kMostSortedBytes ? UploadBuckets() : absl::OkStatus();
}

absl::Status SnapshotWriter::Upload(std::string& frame,
                                    const Buckets& buckets) {
  if (frame.empty()) return absl::OkStatus();
  wire::Manifest::Piece& piece = *manifest_.add_pieces();
  ASSIGN_OR_RETURN(*piece.mutable_blob(), engines_.WriteBlob(claim_, frame));
  if (buckets.any()) piece.set_buckets(ToBytes(buckets));
  frame.clear();
  return absl::OkStatus();
}

absl::Status SnapshotWriter::UploadBuckets() {
  std::string frame;
  Buckets included;
  for (int bucket = 0; bucket < kBuckets; ++bucket) {
    included[bucket] = !buckets_[bucket].empty();
    frame += std::exchange(buckets_[bucket], {});
    if (frame.size() < kPieceBytes) continue;
    RETURN_IF_ERROR(Upload(frame, included));
    included.reset();
  }
  bucket_bytes_ = 0;
  return Upload(frame, included);
}

absl::StatusOr<wire::Snapshot> SnapshotWriter::Finish() {
  RETURN_IF_ERROR(Upload(common_, {}));
  RETURN_IF_ERROR(UploadBuckets());
  wire::Snapshot snapshot;
  snapshot.set_records(records_);
  for (const wire::Manifest::Piece& piece : manifest_.pieces())
    snapshot.set_bytes(snapshot.bytes() + piece.blob().size());
  ASSIGN_OR_RETURN(*snapshot.mutable_manifest(),
                   engines_.WriteBlob(claim_, manifest_.SerializeAsString()));
  return snapshot;
}

absl::Status LoadBuckets(const SharedLog& log, const Buckets& buckets,
                         CollectionStore& store,
                         absl::FunctionRef<absl::Status()> check) {
  ASSIGN_OR_RETURN(const std::vector<StoredSnapshot> snapshots,
                   log.Snapshots());
  RETURN_IF_ERROR(LoadSnapshot(log.engines(), snapshots.back().value, buckets,
                               store, check));
  ASSIGN_OR_RETURN(stored::Head head, store.Read().GetHead());
  ASSIGN_OR_RETURN(const Tip tip, log.ReadTip());
  // Only the store changes. Segments are made once, when it is opened.
  const auto replay = [&](const wire::Change& change) -> absl::Status {
    RETURN_IF_ERROR(check());
    ASSIGN_OR_RETURN(const stored::Mutation mutation,
                     MutationOf(change, buckets));
    RETURN_IF_ERROR(store.Commit(head, mutation));
    head = mutation.head();
    return absl::OkStatus();
  };
  return log.Read(head.sequence(), tip.sequence(), replay);
}

absl::Status VerifyBlobs(const SharedLog& log,
                         absl::FunctionRef<absl::Status()> check) {
  ASSIGN_OR_RETURN(const std::unique_ptr<Claim> pin, log.Pin());
  ASSIGN_OR_RETURN(const std::vector<StoredSnapshot> snapshots,
                   log.Snapshots());
  const wire::Snapshot& latest = snapshots.back().value;
  RETURN_IF_ERROR(
      ReadPieces(log.engines(), latest, AllBuckets(),
                 [&](const stored::BackupFrame&) { return check(); }));
  ASSIGN_OR_RETURN(const Tip tip, log.ReadTip());
  return log.Read(latest.sequence(), tip.sequence(),
                  [&](const wire::Change&) { return check(); });
}

}  // namespace barrow::cluster
