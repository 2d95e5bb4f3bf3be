#include "server/collections/collection.h"

#include <algorithm>
#include <utility>

#include "base/status.h"
#include "server/collections/settings.h"
#include "server/collections/upkeep.h"
#include "server/log.h"

namespace barrow {
namespace {

bool FilesChanged(const Snapshot& snapshot) {
  return std::ranges::any_of(snapshot.Images(), &Image::FileChanged);
}

}  // namespace

absl::Status DroppedError() {
  return absl::NotFoundError("the collection was dropped");
}

absl::Status CheckNeverStored(const stored::Head& head) {
  if (head.generation().size() == 0 && head.written_since_rebuild() == 0)
    return absl::OkStatus();
  return absl::FailedPreconditionError("the collection has stored records");
}

Collection::Collection(std::unique_ptr<CollectionStore> store,
                       Resources& resources)
    : store_(std::move(store)),
      resources_(resources),
      files_(std::make_unique<ImageFiles>(resources.folder, store_->path(),
                                          resources.limits.free_disk_bytes)),
      log_(resources.open_log(*store_)),
      checkpointer_(*store_, *files_) {}

absl::StatusOr<std::shared_ptr<Collection>> Collection::Open(
    std::unique_ptr<CollectionStore> store, Resources& resources) {
  std::shared_ptr<Collection> collection(
      new Collection(std::move(store), resources));
  RETURN_IF_ERROR(collection->Reload());
  return collection;
}

absl::StatusOr<LoadedState> Collection::Load() const {
  const StoreReader reader = store_->Read();
  ASSIGN_OR_RETURN(const stored::Head head, reader.GetHead());
  RETURN_IF_ERROR(store_->CheckNothingLost(head));
  Job job(resources_.runtime, {Job::Kind::kWrite});
  RETURN_IF_ERROR(job.Start());
  return LoadState(reader, *files_, job);
}

absl::Status Collection::Reload() {
  const std::lock_guard lock(write_mutex_);
  return ReloadLocked();
}

absl::Status Collection::ReloadLocked() {
  ASSIGN_OR_RETURN(LoadedState loaded, Load());
  checkpointer_.Reset(loaded);
  Publish(std::move(loaded.state));
  if (!store_->database().writable()) return absl::OkStatus();
  // Reads go on if this fails, and the next write reports it.
  if (CheckpointLocked().ok()) checkpointer_.Sweep();
  return absl::OkStatus();
}

absl::Status Collection::ReloadIfFilesChanged() {
  if (!FilesChanged(state()->snapshot)) return absl::OkStatus();
  const std::lock_guard lock(write_mutex_);
  // It may have been an old state's file, or another thread may have come
  // first.
  return FilesChanged(state_->snapshot) ? ReloadLocked() : absl::OkStatus();
}

std::shared_ptr<const State> Collection::state() const {
  const std::lock_guard lock(state_mutex_);
  return state_;
}

void Collection::Join(std::unique_ptr<Shards> shards) {
  const std::lock_guard lock(write_mutex_);
  shards_ = std::move(shards);
  Publish(*state_);
}

void Collection::Publish(State state) {
  state.shards = shards_.get();
  // The old state is freed after the lock is released.
  std::shared_ptr<const State> other =
      std::make_shared<const State>(std::move(state));
  const std::lock_guard lock(state_mutex_);
  state_.swap(other);
}

v1::Collection Collection::DescriptionOf(const State& state) const {
  const Snapshot& snapshot = state.snapshot;
  v1::Collection info;
  info.set_name(state.schema->definition.name());
  info.set_kind(state.head.kind());
  *info.mutable_settings() = EffectiveSettings(*state.schema, state.head);
  info.set_documents(static_cast<int64_t>(snapshot.records()));
  if (state.schema->has_passages())
    info.set_passages(static_cast<int64_t>(snapshot.size()));
  info.set_model_fingerprint(state.schema->definition.model_fingerprint());
  info.set_dense_dimension(state.head.dense_dimension());
  info.set_dimension(state.head.dimension());
  info.set_generation(state.head.generation().number());
  info.set_terms(snapshot.vocabulary().size());
  info.set_embeddings(state.schema->definition.embeddings());
  info.set_mean_points(
      static_cast<double>(snapshot.points()) /
      static_cast<double>(std::max<size_t>(snapshot.size(), 1)));
  info.set_segments(static_cast<int>(snapshot.parts().size()));
  info.set_disk_bytes(resources_.folder.BytesIn(store_->path()));
  *info.mutable_tuned() = state.head.tuned();
  info.set_position(state.position());
  info.set_instance(instance());
  if (state.head.lineage().ancestors_size() > 0)
    info.set_copy_of(state.head.lineage().ancestors(0).name());
  DescribeAnalysis(state.schema->definition, snapshot.has_terms(), info);
  return info;
}

absl::StatusOr<v1::Collection> Collection::Describe() const {
  const std::shared_ptr<const State> now = state();
  v1::Collection info = DescriptionOf(*now);
  if (shards_ != nullptr) RETURN_IF_ERROR(shards_->AddUp(*now, info));
  return info;
}

absl::StatusOr<Collection::Writer> Collection::Write(Purpose purpose) {
  if (shards_ == nullptr) return WriteHere(purpose);
  if (purpose == kToAdd)
    RETURN_IF_ERROR(
        resources_.folder.CheckRoom(resources_.limits.free_disk_bytes));
  ASSIGN_OR_RETURN(std::unique_ptr<Shards::Turn> turn, shards_->TakeTurn());
  return Writer(*this, std::move(turn));
}

absl::StatusOr<Collection::Writer> Collection::WriteHere(Purpose purpose) {
  if (IsFarBehind(*this)) Tidy(*this).IgnoreError();
  Writer writer(*this);
  if (dropped_) return DroppedError();
  if (purpose == kToAdd)
    RETURN_IF_ERROR(
        resources_.folder.CheckRoom(resources_.limits.free_disk_bytes));
  if (in_doubt_ || !store_->database().writable())
    RETURN_IF_ERROR(RecoverLocked());
  if (!checkpointer_.exists()) RETURN_IF_ERROR(CheckpointLocked());
  return writer;
}

absl::Status Collection::RecoverLocked() {
  in_doubt_ = true;
  if (absl::Status status = store_->database().Reopen(); !status.ok()) {
    // Reads go on, from whatever the failed write has left.
    if (state_->store.view().lost()) ReloadLocked().IgnoreError();
    return status;
  }
  RETURN_IF_ERROR(ReloadLocked());
  in_doubt_ = false;
  Log(Severity::kWarning, "reopened",
      {{"collection", state_->schema->definition.name()}});
  return absl::OkStatus();
}

absl::Status Collection::CommitLocked(stored::Mutation mutation,
                                      const PendingGeneration* pending) {
  mutation.set_version(kMutationVersion);
  const std::vector<std::string> ids = IdsIn(mutation);
  if (changed_.has_value()) changed_->insert(ids.begin(), ids.end());
  in_doubt_ = true;
  ASSIGN_OR_RETURN(State next, Apply(*state_, mutation, pending, *files_,
                                     resources_.runtime));
  RETURN_IF_ERROR(log_->Append(state_->head, mutation));
  next.store = store_->Read();
  // A file goes when the last of its documents does.
  const bool lost_segment =
      next.snapshot.parts().size() < state_->snapshot.parts().size();
  Publish(std::move(next));
  in_doubt_ = false;
  checkpointer_.Count(ids.size());
  if (lost_segment || checkpointer_.JournalIsLong() || NeedsTidying(*this))
    resources_.schedule_upkeep(shared_from_this());
  return absl::OkStatus();
}

void Collection::StopTrackingChanges() {
  const std::lock_guard lock(write_mutex_);
  changed_.reset();
}

bool Collection::Rearrange(const Snapshot& base,
                           absl::FunctionRef<void(Snapshot&)> change) {
  const std::lock_guard lock(write_mutex_);
  if (&base.generation() != &state_->snapshot.generation()) return false;
  State next = *state_;
  change(next.snapshot);
  Publish(std::move(next));
  return true;
}

absl::Status Collection::CheckpointIfDue() {
  const std::lock_guard lock(write_mutex_);
  if (dropped_ || in_doubt_ || !store_->database().writable())
    return absl::OkStatus();
  return CheckpointLocked();
}

absl::Status Collection::CheckpointLocked() {
  if (!checkpointer_.Due(*state_)) return absl::OkStatus();
  RETURN_IF_ERROR(checkpointer_.Save(*state_));
  // Only a view of the newest data outlives a reopen.
  State next = *state_;
  next.store = store_->Read();
  Publish(std::move(next));
  checkpointer_.Sweep();
  return absl::OkStatus();
}

void Collection::RequestWarming() {
  wants_warming_ = true;
  resources_.schedule_upkeep(shared_from_this());
}

absl::Status Collection::Drop(bool only_if_unused) {
  const std::lock_guard lock(write_mutex_);
  // Only the log can tell whether a write that failed has left anything.
  if (only_if_unused && in_doubt_) RETURN_IF_ERROR(RecoverLocked());
  if (only_if_unused) RETURN_IF_ERROR(CheckNeverStored(state_->head));
  RETURN_IF_ERROR(resources_.folder.Unpublish(store_->path()));
  dropped_ = true;
  store_->Discard();
  return absl::OkStatus();
}

}  // namespace barrow
