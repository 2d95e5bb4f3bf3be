#include "server/collections/rebuild.h"

#include <malloc.h>

#include <algorithm>
#include <chrono>
#include <mutex>
#include <optional>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "base/contain.h"
#include "base/status.h"
#include "base/stopwatch.h"
#include "server/collections/collection.h"
#include "server/collections/derive.h"
#include "server/collections/upkeep.h"
#include "server/log.h"

namespace barrow {
namespace {

constexpr std::chrono::milliseconds kCancellationPoll(50);
// Each Stage is a synced write, during which other writes wait.
constexpr size_t kStageBytes = size_t{2} << 20;

// One run, from the state that it starts with to the Activate.
class Rebuilder {
 public:
  Rebuilder(Collection& collection, std::function<bool()> cancelled)
      : collection_(collection),
        job_options_{.kind = Job::Kind::kBackground,
                     .cancelled = std::move(cancelled)} {}

  absl::Status Run() {
    const absl::Cleanup stop_tracking = [&] {
      writer_.reset();
      collection_.StopTrackingChanges();
    };
    RETURN_IF_ERROR(TakeWriter());
    writer_->TrackChanges();
    base_ = collection_.state();
    // With no encoder yet there is nothing to build, and a write could set one.
    if (base_->encoder_kind() != nullptr) writer_.reset();
    ASSIGN_OR_RETURN(const stored::Generation generation, DeriveAndStage());
    ASSIGN_OR_RETURN(PendingGeneration pending, Prepare(generation));
    return Activate(generation, pending);
  }

 private:
  absl::Status TakeWriter() {
    if (writer_.has_value()) return absl::OkStatus();
    ASSIGN_OR_RETURN(Collection::Writer writer, collection_.Write());
    writer_.emplace(std::move(writer));
    return absl::OkStatus();
  }

  absl::StatusOr<DerivedGeneration> Derive() const {
    Job job(collection_.resources().runtime, job_options_);
    RETURN_IF_ERROR(job.Start());
    return DeriveGeneration(*base_, job);
  }

  absl::StatusOr<stored::Generation> DeriveAndStage() const {
    ASSIGN_OR_RETURN(const DerivedGeneration derived, Derive());
    return StageGeneration(
        derived, [&](stored::Mutation stage) -> absl::Status {
          if (job_options_.cancelled())
            return absl::CancelledError("the request was cancelled");
          ASSIGN_OR_RETURN(Collection::Writer writer, collection_.Write());
          return writer.Commit(std::move(stage));
        });
  }

  absl::StatusOr<PendingGeneration> Prepare(
      const stored::Generation& generation) const {
    Job job(collection_.resources().runtime, job_options_);
    RETURN_IF_ERROR(job.Start());
    return PrepareGeneration(*collection_.state(), generation, base_->snapshot,
                             collection_.files(), job);
  }

  absl::Status Activate(const stored::Generation& generation,
                        PendingGeneration& pending) {
    RETURN_IF_ERROR(TakeWriter());
    pending.changed = writer_->ChangedIds();
    stored::Mutation mutation;
    stored::Mutation::Activate& activate = *mutation.mutable_activate();
    *activate.mutable_generation() = generation;
    activate.set_writes_covered(base_->head.written_since_rebuild());
    for (const StoredTermId term :
         UnusedTerms(writer_->state().snapshot, pending))
      activate.add_unused_terms(term);
    return writer_->Commit(std::move(mutation), &pending);
  }

  Collection& collection_;
  const Job::Options job_options_;
  std::optional<Collection::Writer> writer_;
  std::shared_ptr<const State> base_;
};

void Report(const Collection& collection, const absl::Status& status,
            double ms) {
  const std::shared_ptr<const State> now = collection.state();
  const LogField name("collection", now->schema->definition.name());
  if (status.ok()) {
    ++collection.resources().rebuilds;
    const auto generation =
        static_cast<double>(now->head.generation().number());
    Log(Severity::kInfo, "rebuilt",
        {name, {"generation", generation}, {"ms", ms}});
  } else if (!absl::IsCancelled(status)) {
    ++collection.resources().failed_rebuilds;
    Log(Severity::kError, "rebuild_failed",
        {name, {"error", status.message()}});
  }
}

absl::Status RebuildLocked(Collection& collection, RebuildCause cause,
                           const std::function<bool()>& cancelled) {
  Resources& resources = collection.resources();
  const bool requested = cause == RebuildCause::kRequest;
  // Deletes may have freed the room that the rebuild needs.
  if (requested &&
      !resources.folder.CheckRoom(resources.limits.free_disk_bytes).ok()) {
    RETURN_IF_ERROR(FreeDisk(collection));
    RETURN_IF_ERROR(
        Within("the space of deleted records was freed, but that is too little "
               "for a new generation",
               resources.folder.CheckRoom(resources.limits.free_disk_bytes)));
  }
  const Stopwatch watch;
  const auto should_stop = [&] {
    return collection.dropped() || resources.stopping ||
           (cancelled && cancelled());
  };
  bool needed = true;
  const absl::Status status = Contain([&]() -> absl::Status {
    if (collection.shards() == nullptr)
      return Rebuilder(collection, should_stop).Run();
    const auto due = [&] { return RebuildDue(collection, cause); };
    ASSIGN_OR_RETURN(needed, collection.shards()->Rebuild(due, should_stop));
    return absl::OkStatus();
  });
  // Another node has done it.
  if (!needed) return absl::OkStatus();
  // A generation's worth of memory has just been freed.
  malloc_trim(0);
  if (collection.dropped()) return DroppedError();
  Report(collection, status, watch.ms());
  RETURN_IF_ERROR(status);
  // The generation is active, whether or not these succeed.
  (requested ? FreeDisk(collection) : Tidy(collection)).IgnoreError();
  collection.RequestWarming();
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<stored::Generation> StageGeneration(
    const DerivedGeneration& derived,
    absl::FunctionRef<absl::Status(stored::Mutation)> commit) {
  stored::Generation generation = derived.description;
  while (generation.checksums_size() < derived.chunks()) {
    stored::Mutation mutation;
    stored::Mutation::Stage& stage = *mutation.mutable_stage();
    stage.set_generation(generation.number());
    stage.set_first_chunk(generation.checksums_size());
    size_t bytes = 0;
    while (bytes < kStageBytes &&
           generation.checksums_size() < derived.chunks()) {
      std::string& chunk = *stage.add_chunks();
      chunk = derived.Chunk(generation.checksums_size()).SerializeAsString();
      generation.add_checksums(Crc32(chunk));
      bytes += chunk.size();
    }
    RETURN_IF_ERROR(commit(std::move(mutation)));
  }
  return generation;
}

bool RebuildDue(const Collection& collection, RebuildCause cause) {
  if (cause == RebuildCause::kRequest) return true;
  const std::shared_ptr<const State> now = collection.state();
  const int64_t size = now->head.generation().size();
  if (collection.dropped() ||
      now->head.written_since_rebuild() < std::max<int64_t>(size, 1))
    return false;
  const bool automatic = now->schema->settings().auto_rebuild();
  // The first load is followed by one in any case.
  if (cause == RebuildCause::kEndOfLoad) return automatic || size == 0;
  return automatic && !collection.loading();
}

absl::Status Rebuild(Collection& collection, RebuildCause cause,
                     const std::function<bool()>& cancelled) {
  if (!RebuildDue(collection, cause)) return absl::OkStatus();
  std::unique_lock lock(collection.rebuild_mutex(), std::defer_lock);
  // ThreadSanitizer does not know the steady clock's lock.
  while (!lock.try_lock_until(std::chrono::system_clock::now() +
                              kCancellationPoll)) {
    if (cancelled && cancelled())
      return absl::CancelledError("the request was cancelled");
  }
  // The one that held the lock may have done the work.
  if (!RebuildDue(collection, cause)) return absl::OkStatus();
  return RebuildLocked(collection, cause, cancelled);
}

}  // namespace barrow
