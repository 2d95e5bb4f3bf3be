// A copy remembers the digest of each record as it was copied, in the same
// mutation as the record. So catching up is a three-way merge:
//
//   the source's record   the copy's record   what happens
//   as remembered         anything            nothing
//   differs, or is gone   as remembered       it is stored, or deleted
//   differs, or is gone   differs too         the copy keeps its own
//
// A run that is cut short thus loses nothing, and no run undoes a write that
// the copy has taken itself, as it does once an alias has moved to it. In the
// last case the old digest stays, so the copy counts as behind until the two
// records agree.

#include "server/collections/copier.h"

#include <algorithm>
#include <span>
#include <utility>

#include "base/conventions.h"
#include "base/status.h"
#include "google/protobuf/io/coded_stream.h"
#include "google/protobuf/io/zero_copy_stream_impl_lite.h"
#include "index/segment/image.h"
#include "server/collections/bodies.h"
#include "server/collections/lineage.h"
#include "server/collections/put_builder.h"
#include "server/collections/writes.h"
#include "server/store/keys.h"

namespace barrow {
namespace {

// Keeps a reply that refuses every record small.
constexpr size_t kChangesPerBatch = 1024;
// Passages and a model make a byte of text cost far more time and memory.
constexpr size_t kCostlyBatchBytes = 128 << 10;

// Unlike the stored bytes, it does not depend on the order of the metadata.
uint64_t CopyDigestOf(const v1::Record& record,
                      const std::optional<v1::Origin>& origin) {
  std::string bytes;
  {
    google::protobuf::io::StringOutputStream stream(&bytes);
    google::protobuf::io::CodedOutputStream coded(&stream);
    coded.SetSerializationDeterministic(true);
    record.SerializeToCodedStream(&coded);
    if (origin.has_value()) origin->SerializeToCodedStream(&coded);
  }
  return StableHash(bytes);
}

absl::StatusOr<std::optional<v1::Origin>> OriginIn(const State& state,
                                                   const std::string& id) {
  if (!state.head.has_last_sync()) return std::nullopt;
  return state.store.FindOrigin(id);
}

// Visits the entries under `prefix`, with the prefix taken off their keys. They
// are read a page at a time, so that `visit` may write, or wait for a client.
absl::Status ForEachEntry(
    const State& state, const char* prefix,
    absl::FunctionRef<absl::Status(const std::string&, const std::string&)>
        visit) {
  std::vector<std::pair<std::string, std::string>> page;
  for (std::string from;; page.clear()) {
    int64_t bytes = 0;
    RETURN_IF_ERROR(state.store.view().Scan(
        prefix, from, [&](absl::string_view key, absl::string_view value) {
          page.emplace_back(key.substr(1), value);
          bytes += static_cast<int64_t>(key.size() + value.size());
          return bytes < kBatchBytes;
        }));
    if (page.empty()) return absl::OkStatus();
    for (const auto& [key, value] : page) RETURN_IF_ERROR(visit(key, value));
    from = prefix + page.back().first + '\0';
  }
}

}  // namespace

Copier::Copier(const Collection& source, Collection& target,
               Job::Options options, Report report)
    : source_(source),
      target_(target),
      options_(std::move(options)),
      report_(std::move(report)) {}

absl::Status Copier::CatchUp() {
  if (source_.shards() != nullptr) {
    RETURN_IF_ERROR(source_.shards()->CatchUp());
    RETURN_IF_ERROR(target_.shards()->CatchUp());
  }
  now_ = source_.state();
  const int64_t left_out_before = totals_.failed() + totals_.kept();
  totals_.mutable_progress()->set_done(0);
  v1::Collection whole;
  whole.set_documents(static_cast<int64_t>(now_->snapshot.records()));
  if (now_->shards != nullptr)
    RETURN_IF_ERROR(now_->shards->AddUp(*now_, whole));
  totals_.mutable_progress()->set_total(whole.documents());
  std::optional<std::vector<std::string>> ids;
  if (copied_head_.has_value()) {
    ASSIGN_OR_RETURN(ids, IdsWrittenSince(*copied_head_));
  }
  RETURN_IF_ERROR(ids.has_value() ? CompareSome(*ids) : CompareAll());
  RETURN_IF_ERROR(Flush());
  if (!ids.has_value()) RETURN_IF_ERROR(CopySyncedFiles());
  const bool complete = totals_.failed() + totals_.kept() == left_out_before;
  RETURN_IF_ERROR(RecordLineage(complete));
  copied_head_.reset();
  if (complete) copied_head_ = now_->head;
  now_.reset();
  return absl::OkStatus();
}

// Nothing if a checkpoint has cut the journal, or a sync has run, whose changes
// the journal does not all list.
absl::StatusOr<std::optional<std::vector<std::string>>> Copier::IdsWrittenSince(
    const stored::Head& earlier) const {
  const stored::Head& head = now_->head;
  if (head.last_write() == earlier.last_write())
    return std::vector<std::string>();
  if (head.last_sync().revision() != earlier.last_sync().revision())
    return std::nullopt;
  // A node's journal has only its own buckets.
  if (now_->shards != nullptr)
    return now_->shards->IdsWrittenSince(*now_, earlier.sequence());
  ASSIGN_OR_RETURN(const std::optional<stored::Checkpoint> checkpoint,
                   now_->store.FindCheckpoint());
  if (!checkpoint.has_value() || checkpoint->sequence() > earlier.sequence())
    return std::nullopt;
  return now_->store.ReadJournal(earlier.sequence(), head.sequence());
}

absl::Status Copier::CompareSome(const std::vector<std::string>& ids) {
  ASSIGN_OR_RETURN(const std::shared_ptr<const State> source,
                   WithRecords(*now_, ids, options_.cancelled));
  for (const std::string& id : ids) {
    std::optional<v1::Record> record;
    if (source->snapshot.Find(id).has_value()) {
      ASSIGN_OR_RETURN(record, source->store.GetRecord(id));
    }
    RETURN_IF_ERROR(Compare(id, std::move(record)));
  }
  return absl::OkStatus();
}

absl::Status Copier::CompareAll() {
  RETURN_IF_ERROR(now_->shards != nullptr ? CompareAllOfShards()
                                          : CompareAllHere());
  const v1::Progress& progress = totals_.progress();
  if (progress.done() == progress.total()) return absl::OkStatus();
  return Damaged("stored data is damaged: %d of %d records could be read",
                 progress.done(), progress.total());
}

absl::Status Copier::CompareAllHere() {
  const auto find_deleted = [&](const std::string& id, const std::string&) {
    return now_->snapshot.Find(id).has_value() ? absl::OkStatus()
                                               : Compare(id, std::nullopt);
  };
  RETURN_IF_ERROR(ForEachEntry(*target_.state(), keys::kCopied, find_deleted));
  const auto compare = [&](const std::string& id, const std::string& bytes) {
    v1::Record record;
    RETURN_IF_ERROR(ParseEntry(id, bytes, record));
    return CompareNext(std::move(record));
  };
  return ForEachEntry(*now_, keys::kRecords, compare);
}

absl::Status Copier::CompareAllOfShards() {
  std::vector<std::string> ids;  // In order.
  const auto compare = [&](std::span<v1::Record> records) {
    for (v1::Record& record : records) {
      ids.push_back(record.id());
      RETURN_IF_ERROR(CompareNext(std::move(record)));
    }
    return absl::OkStatus();
  };
  Shards::Warnings none;
  RETURN_IF_ERROR(
      now_->shards->ScanRecords(*now_, {}, options_.cancelled, none, compare));
  const auto find_deleted = [&](const std::string& id, const std::string&) {
    return std::ranges::binary_search(ids, id) ? absl::OkStatus()
                                               : Compare(id, std::nullopt);
  };
  return ForEachEntry(*target_.state(), keys::kCopied, find_deleted);
}

absl::Status Copier::CompareNext(v1::Record record) {
  const std::string id = record.id();
  RETURN_IF_ERROR(Compare(id, std::move(record)));
  v1::Progress& progress = *totals_.mutable_progress();
  progress.set_done(progress.done() + 1);
  // Also where nothing has changed, to report and to notice a cancellation.
  return progress.done() % kChangesPerBatch == 0 ? Flush() : absl::OkStatus();
}

absl::Status Copier::Compare(const std::string& id,
                             std::optional<v1::Record> record) {
  const std::shared_ptr<const State> target = target_.state();
  Change change{id, std::nullopt, std::nullopt, std::nullopt};
  ASSIGN_OR_RETURN(change.copied_digest, target->store.FindCopiedDigest(id));
  if (record.has_value()) {
    ASSIGN_OR_RETURN(change.origin, OriginIn(*now_, id));
    change.digest = CopyDigestOf(*record, change.origin);
  }
  if (change.digest == change.copied_digest) {
    if (record.has_value()) totals_.set_unchanged(totals_.unchanged() + 1);
    return absl::OkStatus();
  }
  if (record.has_value()) {
    pending_bytes_ += record->ByteSizeLong();
    *records_.Add() = *std::move(record);
    writes_.push_back(std::move(change));
  } else {
    erasures_.push_back(std::move(change));
  }
  const bool costly =
      target->schema->has_passages() || target->schema->has_model();
  const bool full =
      pending_bytes_ >= (costly ? kCostlyBatchBytes : size_t{kBatchBytes}) ||
      writes_.size() + erasures_.size() >= kChangesPerBatch;
  return full ? Flush() : absl::OkStatus();
}

absl::Status Copier::Flush() {
  if (options_.cancelled && options_.cancelled())
    return absl::CancelledError("the request was cancelled");
  if (!erasures_.empty()) RETURN_IF_ERROR(EraseRecords());
  if (!writes_.empty()) RETURN_IF_ERROR(StoreRecords());
  erasures_.clear();
  writes_.clear();
  records_.Clear();
  pending_bytes_ = 0;
  return report_(totals_);
}

absl::Status Copier::BorrowForAdmits(Collection::Writer& writer,
                                     const std::vector<Change>& changes) {
  if (!writer.state().head.lineage().has_own_writes()) return absl::OkStatus();
  std::vector<std::string> ids;
  ids.reserve(changes.size());
  for (const Change& change : changes) ids.push_back(change.id);
  return writer.Borrow(ids);
}

absl::StatusOr<bool> Copier::Admits(const State& target, const Change& change) {
  if (!target.head.lineage().has_own_writes()) return true;
  std::optional<uint64_t> own;
  if (target.snapshot.Find(change.id).has_value()) {
    ASSIGN_OR_RETURN(const v1::Record record,
                     target.store.GetRecord(change.id));
    ASSIGN_OR_RETURN(const std::optional<v1::Origin> origin,
                     OriginIn(target, change.id));
    own = CopyDigestOf(record, origin);
  }
  if (own == change.copied_digest) return true;
  if (own != change.digest) {
    totals_.set_kept(totals_.kept() + 1);
  } else if (own.has_value()) {
    totals_.set_unchanged(totals_.unchanged() + 1);
  }
  return false;
}

absl::Status Copier::EraseRecords() {
  ASSIGN_OR_RETURN(Collection::Writer writer,
                   target_.Write(Collection::kToFreeSpace));
  RETURN_IF_ERROR(BorrowForAdmits(writer, erasures_));
  stored::Mutation mutation;
  for (const Change& change : erasures_) {
    const int64_t kept_before = totals_.kept();
    ASSIGN_OR_RETURN(const bool admitted, Admits(writer.state(), change));
    if (totals_.kept() > kept_before) continue;
    if (admitted) mutation.mutable_erase()->add_ids(change.id);
    mutation.mutable_copy()->add_forgotten_ids(change.id);
  }
  totals_.set_deleted(totals_.deleted() + mutation.erase().ids_size());
  return Commit(writer, std::move(mutation));
}

absl::Status Copier::StoreRecords() {
  std::shared_ptr<const State> earlier = target_.state();
  const bool rescaled = earlier->head.rescale_free_vectors();
  ASSIGN_OR_RETURN(
      const EncodedBatch batch,
      EncodeFor(target_, *earlier, records_, options_, /*donor=*/now_.get()));
  earlier.reset();
  totals_.set_embedded(totals_.embedded() + batch.embedded);
  ASSIGN_OR_RETURN(Collection::Writer writer, target_.Write());
  RETURN_IF_ERROR(BorrowForAdmits(writer, writes_));
  const State& target = writer.state();
  RETURN_IF_ERROR(CheckSameNorm(rescaled, target));
  v1::UpsertResponse counts;
  PutBuilder builder(target, EncodeLimitsOf(target_.resources().limits),
                     counts);
  stored::Mutation mutation;
  for (int r = 0; r < records_.size(); ++r) {
    const Change& change = writes_[r];
    const int64_t kept_before = totals_.kept();
    ASSIGN_OR_RETURN(const bool admitted, Admits(target, change));
    if (totals_.kept() > kept_before) continue;
    if (admitted) {
      const absl::StatusOr<EncodedRecord>& encoded = batch.records[r];
      const absl::Status status =
          encoded.ok() ? builder.Add(records_[r], *encoded) : encoded.status();
      if (!status.ok()) {
        Refuse(change.id, status);
        continue;
      }
      NoteStored(change, mutation);
    }
    (*mutation.mutable_copy()->mutable_digests())[change.id] = *change.digest;
  }
  if (counts.stored() > 0)
    *mutation.mutable_put() = std::move(*builder.Finish().mutable_put());
  return Commit(writer, std::move(mutation));
}

void Copier::NoteStored(const Change& change, stored::Mutation& mutation) {
  if (change.origin.has_value()) {
    *mutation.mutable_sync()->add_origins() = *change.origin;
  } else if (now_->head.has_last_sync()) {
    mutation.mutable_sync()->add_forgotten_ids(change.id);
  }
  if (change.copied_digest.has_value()) {
    totals_.set_changed(totals_.changed() + 1);
  } else {
    totals_.set_added(totals_.added() + 1);
  }
}

void Copier::Refuse(const std::string& id, const absl::Status& status) {
  v1::CopyResponse::Refusal& refusal = *totals_.add_refusals();
  refusal.set_id(id);
  refusal.set_code(status.raw_code());
  refusal.set_message(std::string(status.message()));
  totals_.set_failed(totals_.failed() + 1);
}

absl::Status Copier::CopySyncedFiles() {
  const std::shared_ptr<const State> target = target_.state();
  if (!now_->head.has_last_sync() || target->head.lineage().has_own_syncs())
    return absl::OkStatus();
  stored::Mutation::Sync sync;
  const auto commit_from = [&](size_t least) -> absl::Status {
    const size_t changes = sync.files_size() + sync.forgotten_paths_size();
    if (changes < least) return absl::OkStatus();
    stored::Mutation mutation;
    mutation.mutable_sync()->Swap(&sync);
    ASSIGN_OR_RETURN(Collection::Writer writer, target_.Write());
    return Commit(writer, std::move(mutation));
  };
  const auto remember = [&](const std::string& path,
                            const std::string& bytes) -> absl::Status {
    ASSIGN_OR_RETURN(const std::optional<std::string> known,
                     target->store.view().Get(keys::SyncedFile(path)));
    if (known != bytes)
      RETURN_IF_ERROR(ParseEntry(path, bytes, *sync.add_files()));
    return commit_from(kChangesPerBatch);
  };
  const auto forget = [&](const std::string& path,
                          const std::string&) -> absl::Status {
    ASSIGN_OR_RETURN(const std::optional<std::string> known,
                     now_->store.view().Get(keys::SyncedFile(path)));
    if (!known.has_value()) sync.add_forgotten_paths(path);
    return commit_from(kChangesPerBatch);
  };
  RETURN_IF_ERROR(ForEachEntry(*now_, keys::kSyncedFiles, remember));
  RETURN_IF_ERROR(ForEachEntry(*target, keys::kSyncedFiles, forget));
  return commit_from(1);
}

absl::Status Copier::RecordLineage(bool complete) {
  ASSIGN_OR_RETURN(Collection::Writer writer,
                   target_.Write(Collection::kToFreeSpace));
  stored::Mutation mutation;
  *mutation.mutable_copy()->mutable_lineage() =
      LineageOfCopy(*now_, source_.instance(), complete);
  return Commit(writer, std::move(mutation));
}

// Marks the mutation as a copy's, and hands on the source's last sync.
absl::Status Copier::Commit(Collection::Writer& writer,
                            stored::Mutation mutation) {
  mutation.mutable_copy();
  const stored::Head& head = writer.state().head;
  if (now_->head.has_last_sync() && !head.lineage().has_own_syncs() &&
      now_->head.last_sync().revision() != head.last_sync().revision())
    *mutation.mutable_sync()->mutable_last_sync() = now_->head.last_sync();
  return writer.Commit(std::move(mutation));
}

}  // namespace barrow
