#include "server/collections/collection.h"

#include <malloc.h>

#include <algorithm>
#include <chrono>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "base/status.h"
#include "base/stopwatch.h"
#include "base/text.h"
#include "index/search/warm.h"
#include "server/collections/rebuild.h"
#include "server/log.h"

namespace barrow {
namespace {

// A smaller segment's indexes are built in no time by whoever needs them.
constexpr uint32_t kDocumentsWorthWarming = 512;
constexpr std::chrono::milliseconds kCancellationPoll(50);

bool HasNewLargeSegment(const Snapshot& before, const Snapshot& after) {
  return std::ranges::any_of(after.parts(), [&](const Snapshot::Part& part) {
    return part.segment->size() >= kDocumentsWorthWarming &&
           std::ranges::count(before.parts(), part.segment,
                              &Snapshot::Part::segment) == 0;
  });
}

absl::Status DroppedError() {
  return absl::NotFoundError("the collection was dropped");
}

}  // namespace

std::string PositionOf(const State& state) {
  return absl::StrFormat("%016x", state.head.sequence());
}

absl::StatusOr<std::shared_ptr<Collection>> Collection::Open(
    std::unique_ptr<CollectionStore> store, Resources& resources) {
  std::shared_ptr<Collection> collection(
      new Collection(std::move(store), resources));
  RETURN_IF_ERROR(collection->Reload());
  return collection;
}

absl::StatusOr<State> Collection::Load(const Job::Options& options) const {
  Job job(resources_.runtime, options);
  RETURN_IF_ERROR(job.Start());
  return State::Load(store_->Read(), job);
}

absl::Status Collection::Reload() {
  ASSIGN_OR_RETURN(State state, Load({Job::Kind::kWrite}));
  RETURN_IF_ERROR(store_->CheckNothingLost(state.head));
  RETURN_IF_ERROR(WarmUp(state));
  Publish(std::move(state));
  return absl::OkStatus();
}

absl::Status Collection::WarmUp(const State& state) const {
  Job job(resources_.runtime, {Job::Kind::kBackground});
  RETURN_IF_ERROR(job.Start());
  return Warm(state.snapshot, job);
}

std::shared_ptr<const State> Collection::state() const {
  const std::lock_guard lock(state_mutex_);
  return state_;
}

void Collection::Publish(State state) {
  // The old state is freed after the lock is released.
  std::shared_ptr<const State> other =
      std::make_shared<const State>(std::move(state));
  const std::lock_guard lock(state_mutex_);
  state_.swap(other);
}

v1::Collection Collection::Describe() const {
  const std::shared_ptr<const State> now = state();
  const Snapshot& snapshot = now->snapshot;
  size_t rows = 0;
  for (const Snapshot::Part& part : snapshot.parts())
    rows += part.segment->size();
  v1::Collection info;
  info.set_name(now->schema->definition.name());
  info.set_kind(now->head.kind());
  *info.mutable_settings() = EffectiveSettings(*now->schema, now->head);
  info.set_documents(static_cast<int64_t>(snapshot.size()));
  info.set_dimension(now->head.dimension());
  info.set_generation(now->head.generation().number());
  info.set_terms(snapshot.vocabulary().size());
  info.set_embeddings(now->schema->definition.embeddings());
  info.set_mean_points(static_cast<double>(snapshot.points()) /
                       static_cast<double>(std::max<size_t>(rows, 1)));
  info.set_segments(static_cast<int>(snapshot.parts().size()));
  info.set_disk_bytes(resources_.folder.BytesIn(store_->path()));
  *info.mutable_tuned() = now->head.tuned();
  info.set_position(PositionOf(*now));
  info.set_instance(instance());
  DescribeAnalysis(now->schema->definition, info);
  return info;
}

absl::StatusOr<Collection::Writer> Collection::Write() {
  Writer writer(*this);
  if (dropped_) return DroppedError();
  RETURN_IF_ERROR(
      resources_.folder.CheckRoom(resources_.limits.free_disk_bytes));
  if (in_doubt_ || !store_->database().writable()) {
    in_doubt_ = true;
    if (absl::Status status = store_->database().Reopen(); !status.ok()) {
      // Reads go on, from whatever the failed write has left.
      if (state_->store.view().lost()) Reload().IgnoreError();
      return status;
    }
    RETURN_IF_ERROR(Reload());
    in_doubt_ = false;
    Log(Severity::kWarning, "reopened",
        {{"collection", state_->schema->definition.name()}});
  }
  return writer;
}

absl::Status Collection::Commit(State next, stored::Mutation mutation) {
  mutation.set_version(kMutationVersion);
  if (changed_.has_value()) {
    changed_->insert(mutation.erase().ids().begin(),
                     mutation.erase().ids().end());
    for (const stored::Mutation::Document& document :
         mutation.put().documents())
      changed_->insert(document.id());
  }
  in_doubt_ = true;
  RETURN_IF_ERROR(next.Apply(mutation));
  RETURN_IF_ERROR(store_->Commit(state_->head, mutation));
  next.store = store_->Read();
  if (loads_ == 0 && !mutation.has_activate() &&
      HasNewLargeSegment(state_->snapshot, next.snapshot))
    WarmUp(next).IgnoreError();
  Publish(std::move(next));
  in_doubt_ = false;
  return absl::OkStatus();
}

bool Collection::RebuildDue(When when) const {
  if (when == When::kNow) return true;
  const std::shared_ptr<const State> now = state();
  const stored::Head& head = now->head;
  if (dropped_ || head.written_since_rebuild() <
                      std::max<int64_t>(head.generation().size(), 1))
    return false;
  const bool automatic = now->schema->settings().auto_rebuild();
  return when == When::kAfterLoad ? automatic || head.generation().size() == 0
                                  : automatic && loads_ == 0;
}

absl::Status Collection::Rebuild(When when,
                                 const std::function<bool()>& cancelled) {
  if (!RebuildDue(when))
    return when == When::kAfterLoad ? WarmUp(*state()) : absl::OkStatus();
  std::unique_lock lock(rebuild_mutex_, std::defer_lock);
  while (!lock.try_lock_until(std::chrono::system_clock::now() +
                              kCancellationPoll)) {
    if (cancelled && cancelled())
      return absl::CancelledError("the request was cancelled");
  }
  if (!RebuildDue(when)) return absl::OkStatus();
  const Stopwatch watch;
  absl::Status status = MakeGeneration([&] {
    return dropped_ || resources_.stopping || (cancelled && cancelled());
  });
  // A generation's worth of memory has just been freed.
  malloc_trim(0);
  const std::shared_ptr<const State> now = state();
  const LogField name("collection", now->schema->definition.name());
  if (status.ok()) {
    ++resources_.rebuilds;
    Log(Severity::kInfo, "rebuilt",
        {name,
         {"generation", static_cast<double>(now->head.generation().number())},
         {"ms", watch.ms()}});
  } else if (dropped_) {
    return DroppedError();
  } else if (!absl::IsCancelled(status)) {
    ++resources_.failed_rebuilds;
    Log(Severity::kError, "rebuild_failed",
        {name, {"error", status.message()}});
  }
  return status;
}

absl::Status Collection::MakeGeneration(
    const std::function<bool()>& cancelled) {
  const absl::Cleanup stop_tracking = [&] {
    const std::lock_guard lock(write_mutex_);
    changed_.reset();
  };
  std::optional<Writer> writer;
  const auto take_writer = [&]() -> absl::Status {
    if (writer.has_value()) return absl::OkStatus();
    ASSIGN_OR_RETURN(Writer taken, Write());
    writer.emplace(std::move(taken));
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(take_writer());
  const std::shared_ptr<const State> base = state_;
  changed_.emplace();
  // With no kind there is nothing to build, and a write could set one.
  if (base->head.kind() != v1::Collection::KIND_UNSPECIFIED) writer.reset();

  const auto build = [&]() -> absl::StatusOr<Rebuilt> {
    Job job(resources_.runtime,
            {.kind = Job::Kind::kBackground, .cancelled = cancelled});
    RETURN_IF_ERROR(job.Start());
    ASSIGN_OR_RETURN(Rebuilt rebuilt, BuildGeneration(*base, job));
    RETURN_IF_ERROR(Warm(rebuilt.state.snapshot, job));
    return rebuilt;
  };
  ASSIGN_OR_RETURN(Rebuilt rebuilt, build());
  RETURN_IF_ERROR(StageGeneration(rebuilt, *store_));
  RETURN_IF_ERROR(take_writer());
  stored::Mutation activation =
      CatchUp(*base, *state_, *changed_, rebuilt.state);
  return Commit(std::move(rebuilt.state), std::move(activation));
}

absl::StatusOr<int64_t> Collection::Check(
    const std::function<bool()>& cancelled) const {
  RETURN_IF_ERROR(store_->database().VerifyChecksums());
  ASSIGN_OR_RETURN(const State loaded, Load({.kind = Job::Kind::kBackground,
                                             .cancelled = cancelled}));
  size_t records = 0;
  absl::Status status;
  RETURN_IF_ERROR(loaded.store.ScanRecords("", [&](const v1::Record& record) {
    ++records;
    if (!loaded.snapshot.Find(record.id()).has_value())
      status = Damaged("stored data is damaged: the record %s has no bag",
                       Quoted(record.id()));
    return status.ok();
  }));
  RETURN_IF_ERROR(status);
  if (records != loaded.snapshot.size())
    return Damaged("stored data is damaged: there are %d records for %d bags",
                   records, loaded.snapshot.size());
  return static_cast<int64_t>(records);
}

absl::Status Collection::Drop(bool only_if_unused) {
  const std::lock_guard lock(write_mutex_);
  const bool used = in_doubt_ || state_->head.generation().size() > 0 ||
                    state_->head.written_since_rebuild() > 0;
  if (only_if_unused && used)
    return absl::FailedPreconditionError("the collection has stored records");
  RETURN_IF_ERROR(resources_.folder.Unpublish(store_->path()));
  dropped_ = true;
  store_->Discard();
  return absl::OkStatus();
}

}  // namespace barrow
