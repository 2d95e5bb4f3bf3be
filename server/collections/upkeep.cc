#include "server/collections/upkeep.h"

#include <algorithm>
#include <memory>
#include <mutex>
#include <utility>
#include <vector>

#include "base/status.h"
#include "index/search/searcher.h"
#include "index/segment/merge.h"
#include "server/collections/collection.h"

namespace barrow {
namespace {

// Tiers alone leave about thirty.
constexpr ptrdiff_t kMostUnmergedSegments = 96;
// A record and a bag. After a sync, an origin too, and in a copy a digest.
constexpr uint64_t kKeysPerDocument = 2;

// Searches keep the other half of the budget.
size_t MemoryForMerges(const Collection& collection) {
  return collection.resources().runtime.options().max_scratch_bytes / 2;
}

std::vector<Snapshot::Part> NextMerge(const Collection& collection,
                                      const Snapshot& snapshot) {
  return ChooseMerge(snapshot, MemoryForMerges(collection));
}

bool BelongsInFile(const Collection& collection, const Segment& segment) {
  const Image& image = segment.image();
  if (image.file() != nullptr ||
      image.bytes().size() < ImageFiles::kSmallestBytes)
    return false;
  // During a load, any other is soon merged away.
  return !collection.loading() || IsFull(segment);
}

// Replaces `sources` by a merge of `pieces`. Returns false if a rebuild has
// overtaken it.
absl::StatusOr<bool> Rewrite(Collection& collection, const Snapshot& base,
                             std::span<const Snapshot::Part> sources,
                             std::span<const Snapshot::Part> pieces) {
  Segments merged;
  {
    Job job(collection.resources().runtime, {Job::Kind::kBackground});
    RETURN_IF_ERROR(job.Start());
    ASSIGN_OR_RETURN(merged, Merge(base, pieces, job));
  }
  return collection.Rearrange(
      base, [&](Snapshot& snapshot) { snapshot.Replace(sources, merged); });
}

// Returns whether there was a merge to do.
absl::StatusOr<bool> MergeOnce(Collection& collection) {
  const std::shared_ptr<const State> base = collection.state();
  const std::vector<Snapshot::Part> sources =
      NextMerge(collection, base->snapshot);
  if (sources.empty()) return false;
  return Rewrite(collection, base->snapshot, sources, sources);
}

absl::Status MoveToFiles(Collection& collection, bool only_full) {
  const std::shared_ptr<const State> base = collection.state();
  for (const Snapshot::Part& part : base->snapshot.parts()) {
    const Segment& segment = *part.segment;
    if (!BelongsInFile(collection, segment) || (only_full && !IsFull(segment)))
      continue;
    std::shared_ptr<const Segment> twin;
    {
      Job job(collection.resources().runtime, {Job::Kind::kBackground});
      RETURN_IF_ERROR(job.Start());
      twin = std::make_shared<const Segment>(
          collection.files().Keep(segment.image(), ImageFiles::kSegment, job));
    }
    // The disk has no room. A later write brings another try.
    if (twin->image().file() == nullptr) break;
    collection.Rearrange(base->snapshot, [&](Snapshot& snapshot) {
      snapshot.Exchange(segment, twin);
    });
  }
  return absl::OkStatus();
}

absl::Status MergeAll(Collection& collection) {
  // Writes could keep this busy for ever, and other collections wait their
  // turn.
  const size_t most = collection.state()->snapshot.parts().size();
  for (size_t round = 0; round < most; ++round) {
    ASSIGN_OR_RETURN(const bool merged, MergeOnce(collection));
    if (!merged) break;
    // So that the heap never holds more than one or two full segments.
    RETURN_IF_ERROR(MoveToFiles(collection, /*only_full=*/true));
  }
  return absl::OkStatus();
}

}  // namespace

bool NeedsTidying(const Collection& collection) {
  const std::shared_ptr<const State> state = collection.state();
  const auto belongs_in_file = [&](const Snapshot::Part& part) {
    return BelongsInFile(collection, *part.segment);
  };
  return std::ranges::any_of(state->snapshot.parts(), belongs_in_file) ||
         !NextMerge(collection, state->snapshot).empty();
}

bool IsFarBehind(const Collection& collection) {
  const std::shared_ptr<const State> state = collection.state();
  const auto unmerged = [](const Snapshot::Part& part) {
    return !IsFull(*part.segment);
  };
  return std::ranges::count_if(state->snapshot.parts(), unmerged) >
         kMostUnmergedSegments;
}

absl::Status Tidy(Collection& collection) {
  const std::lock_guard lock(collection.upkeep_mutex());
  if (collection.dropped()) return absl::OkStatus();
  // A merge that finds no memory free is no reason to skip the rest.
  absl::Status status = MergeAll(collection);
  status.Update(MoveToFiles(collection, /*only_full=*/false));
  status.Update(collection.CheckpointIfDue());
  return status;
}

absl::StatusOr<bool> SeparateOnce(Collection& collection, WantedOf wanted_of) {
  const std::lock_guard lock(collection.upkeep_mutex());
  const Resources& resources = collection.resources();
  // With no room for their files, the new segments would stay on the heap.
  const bool has_room =
      resources.folder.CheckRoom(resources.limits.free_disk_bytes).ok();
  if (collection.dropped() || !has_room) return false;
  const Snapshot base = collection.state()->snapshot;
  const Separation separation =
      ChooseSeparation(base, wanted_of, MemoryForMerges(collection));
  if (separation.sources.empty()) return false;
  RETURN_IF_ERROR(
      Rewrite(collection, base, separation.sources, separation.pieces)
          .status());
  RETURN_IF_ERROR(MoveToFiles(collection, /*only_full=*/false));
  RETURN_IF_ERROR(collection.CheckpointIfDue());
  return true;
}

absl::Status FreeDisk(Collection& collection) {
  RETURN_IF_ERROR(Tidy(collection));
  std::shared_ptr<const State> state = collection.state();
  const stored::Head head = state->head;
  const uint64_t keys_each = kKeysPerDocument + (head.has_last_sync() ? 1 : 0) +
                             (head.has_lineage() ? 1 : 0);
  const uint64_t live_keys = keys_each * state->snapshot.records() +
                             state->snapshot.vocabulary().size() +
                             state->schema->definition.embeddings() +
                             head.generation().checksums_size();
  // Its view would keep the database from dropping what is deleted meanwhile.
  state.reset();
  return collection.store().Reclaim(head, live_keys);
}

absl::Status WarmUp(Collection& collection) {
  Resources& resources = collection.resources();
  const auto should_stop = [&] {
    return resources.stopping || collection.dropped();
  };
  // Not the whole state, whose view would hold on to deleted data.
  const Snapshot snapshot = collection.state()->snapshot;
  const auto tuned = collection.state()->head.tuned();
  Job job(resources.runtime,
          {.kind = Job::Kind::kBackground, .cancelled = should_stop});
  RETURN_IF_ERROR(job.Start());
  for (const auto& [k, cascade] : tuned)
    RETURN_IF_ERROR(Warm(snapshot, cascade, job));
  return Warm(snapshot, "", job);
}

}  // namespace barrow
