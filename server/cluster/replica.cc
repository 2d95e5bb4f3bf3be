#include "server/cluster/replica.h"

#include <utility>
#include <vector>

#include "base/contain.h"
#include "base/status.h"
#include "server/cluster/change.h"
#include "server/collections/bag_decoder.h"
#include "server/collections/upkeep.h"

namespace barrow::cluster {
namespace {

// Long enough for a request to notice a frozen node and turn to another.
constexpr std::chrono::seconds kStateLifetime(15);
constexpr std::chrono::milliseconds kFollowerPoll(20);

}  // namespace

absl::Status Replica::CatchUp(uint64_t target, const Cancelled& cancelled) {
  if (sequence() >= target) return absl::OkStatus();
  const Clock::time_point deadline =
      Clock::now() +
      std::chrono::seconds(collection_.resources().limits.search_seconds);
  std::unique_lock lock(mutex_);
  const int64_t failures = failures_;
  while (sequence() < target) {
    if (failures_ != failures) return last_failure_;
    if (cancelled && cancelled())
      return absl::CancelledError("the request was cancelled");
    if (following_) {
      if (Clock::now() > deadline)
        return absl::UnavailableError("the node is far behind the log");
      advanced_.wait_for(lock, kFollowerPoll);
      continue;
    }
    following_ = true;
    lock.unlock();
    absl::Status status = Contain([&] { return Follow(target); });
    lock.lock();
    following_ = false;
    if (!status.ok()) {
      last_failure_ = std::move(status);
      ++failures_;
    }
    advanced_.notify_all();
  }
  return absl::OkStatus();
}

absl::Status Replica::Follow(uint64_t target) {
  absl::Status status =
      log_.Read(sequence(), target,
                [&](const wire::Change& next) { return Apply(next); });
  // Any other failure says nothing about that.
  if (status.ok()) stuck_ = false;
  if (absl::IsOutOfRange(status) || absl::IsDataLoss(status)) stuck_ = true;
  if (!absl::IsOutOfRange(status)) return status;
  return absl::UnavailableError(
      "the node has fallen behind the log, and is loading the collection anew");
}

absl::Status Replica::Apply(const wire::Change& change) {
  ASSIGN_OR_RETURN(stored::Mutation mutation, MutationOf(change, buckets_));
  // What is in the log must be applied, however full the disk is.
  ASSIGN_OR_RETURN(Collection::Writer writer,
                   collection_.WriteHere(Collection::kToFreeSpace));
  const uint64_t before = writer.state().head.sequence();
  if (SequenceOf(change) <= before) return absl::OkStatus();
  if (SequenceOf(change) != before + 1)
    return Damaged("stored data is damaged: write %d is missing", before + 1);
  RETURN_IF_ERROR(NoteTerms(change));
  {
    const std::lock_guard lock(mutex_);
    history_[before] = {collection_.state(), Clock::now()};
  }
  RETURN_IF_ERROR(writer.Commit(std::move(mutation)));
  advanced_.notify_all();
  return absl::OkStatus();
}

absl::StatusOr<std::shared_ptr<const State>> Replica::At(
    uint64_t target, const Cancelled& cancelled) {
  RETURN_IF_ERROR(CatchUp(target, cancelled));
  RETURN_IF_ERROR(collection_.ReloadIfFilesChanged());
  std::shared_ptr<const State> current = collection_.state();
  if (current->head.sequence() == target) return current;
  const std::lock_guard lock(mutex_);
  const auto remembered = history_.find(target);
  if (remembered == history_.end())
    return absl::UnavailableError(
        "it no longer has the collection as it was when the request began");
  remembered->second.used = Clock::now();
  return remembered->second.state;
}

State Replica::Restrict(State state, const Buckets& buckets) {
  state.shards = nullptr;
  if (buckets != buckets_)
    state.snapshot = masks_.Restrict(state.snapshot, buckets);
  return state;
}

absl::StatusOr<bool> Replica::SeparateOnce(const Buckets& buckets) {
  return barrow::SeparateOnce(collection_, [&](const Snapshot::Part& part) {
    return masks_.Restrict(part, buckets);
  });
}

void Replica::Forget() {
  masks_.Forget();
  // They are freed after the lock is released.
  std::vector<std::shared_ptr<const State>> forgotten;
  const std::lock_guard lock(mutex_);
  std::erase_if(history_, [&](const auto& entry) {
    if (Clock::now() - entry.second.used < kStateLifetime) return false;
    forgotten.push_back(entry.second.state);
    return true;
  });
}

void Replica::TrackTerms() {
  // No entry is half applied while the writer is held. If it cannot be had, no
  // entry can be applied either.
  const absl::StatusOr<Collection::Writer> writer =
      collection_.WriteHere(Collection::kToFreeSpace);
  const std::lock_guard lock(mutex_);
  tracked_terms_.emplace();
}

absl::flat_hash_set<StoredTermId> Replica::StopTrackingTerms() {
  const std::lock_guard lock(mutex_);
  return std::exchange(tracked_terms_, std::nullopt)
      .value_or(absl::flat_hash_set<StoredTermId>());
}

absl::Status Replica::NoteTerms(const wire::Change& change) {
  const std::lock_guard lock(mutex_);
  if (!tracked_terms_.has_value()) return absl::OkStatus();
  ASSIGN_OR_RETURN(const stored::Mutation whole,
                   MutationOf(change, AllBuckets()));
  for (const stored::Mutation::Document& document : whole.put().documents()) {
    for (const stored::Bag* bag : DocumentBags(document.bag())) {
      StoredTermId term = 0;
      for (const uint32_t gap : bag->term_gaps()) {
        term += gap;
        tracked_terms_->insert(term);
      }
    }
  }
  return absl::OkStatus();
}

}  // namespace barrow::cluster
