#include "server/cluster/keeper.h"

#include <algorithm>
#include <set>
#include <thread>

#include "base/contain.h"
#include "base/status.h"
#include "base/text.h"
#include "server/cluster/replica_files.h"
#include "server/log.h"

namespace barrow::cluster {
namespace {

// Requests catch up by themselves, so this only bounds an idle node's lag.
constexpr std::chrono::milliseconds kRoundPause(250);
constexpr std::chrono::seconds kReplicaPatience(10);
constexpr std::chrono::milliseconds kReplicaPoll(10);
// As long as a state is remembered.
constexpr std::chrono::seconds kFormerReplicaLifetime(15);
constexpr std::chrono::seconds kReloadPause(1);
// A load that meets damage has read much in vain, and is likely to again.
constexpr std::chrono::seconds kReloadPauseAfterDamage(5);
constexpr int kMostLoads = 2;
constexpr int kMostFollowers = 8;

bool IsRunning(const std::future<void>& task) {
  return task.valid() &&
         task.wait_for(std::chrono::seconds(0)) != std::future_status::ready;
}

}  // namespace

absl::Status Keeper::Reopen() {
  ASSIGN_OR_RETURN(const std::vector<std::shared_ptr<Replica>> replicas,
                   ReopenReplicas(engines_, resources_, peers_));
  for (const std::shared_ptr<Replica>& replica : replicas) {
    const std::lock_guard lock(mutex_);
    std::shared_ptr<Replica>& own = slots_[replica->log().instance()].replica;
    // A crash may have left the one that it replaced. Either will do.
    if (own != nullptr) DiscardReplica(*own);
    own = replica;
  }
  return absl::OkStatus();
}

void Keeper::Start() {
  // A node that cannot announce itself yet keeps trying.
  Round().IgnoreError();
  const std::lock_guard lock(mutex_);
  rounds_ = std::make_unique<Periodic>("cluster_unreachable", kRoundPause,
                                       [this] { return Round(); });
}

void Keeper::Stop() {
  stopping_ = true;
  std::unique_lock lock(mutex_);
  std::unique_ptr<Periodic> rounds = std::move(rounds_);
  lock.unlock();
  rounds.reset();
  // With no more rounds, the slots and their tasks stay as they are.
  for (const auto& [instance, slot] : slots_) {
    if (slot.loading.valid()) slot.loading.wait();
    if (slot.following.valid()) slot.following.wait();
  }
}

absl::Status Keeper::Look() {
  RETURN_IF_ERROR(peers_.roster().Refresh());
  const int64_t revision = peers_.roster().revision();
  if (const std::lock_guard lock(mutex_); revision == listed_revision_)
    return absl::OkStatus();
  ASSIGN_OR_RETURN(const std::vector<Tip> tips, Tip::All(engines_));
  const std::lock_guard lock(mutex_);
  TakeTipsLocked(tips);
  listed_revision_ = revision;
  return absl::OkStatus();
}

absl::Status Keeper::Round() {
  Tidy();
  const absl::Status looked = Look();
  in_touch_ = looked.ok();
  RETURN_IF_ERROR(looked);
  std::unique_lock lock(mutex_);
  StartTasksLocked();
  const wire::Member member = HoldingsLocked();
  lock.unlock();
  return peers_.roster().Announce(member);
}

void Keeper::TakeTipsLocked(const std::vector<Tip>& tips) {
  std::set<std::string> instances;
  for (const Tip& tip : tips) {
    instances.insert(tip.instance());
    slots_[tip.instance()].tip = tip;
  }
  for (auto& [instance, slot] : slots_) {
    if (!instances.contains(instance)) slot.dropped = true;
  }
}

void Keeper::StartTasksLocked() {
  int loads = 0;
  int followers = 0;
  for (const auto& [instance, slot] : slots_) {
    loads += IsRunning(slot.loading) ? 1 : 0;
    followers += IsRunning(slot.following) ? 1 : 0;
  }
  const Roster& roster = peers_.roster();
  const std::set<std::string> away = roster.Away();
  for (auto& [instance, slot] : slots_) {
    if (slot.dropped) continue;
    const std::shared_ptr<Replica>& replica = slot.replica;
    const bool usable = replica != nullptr && !replica->stuck();
    Holders holders = roster.HoldersOf(instance);
    holders[roster.self()] = usable ? replica->buckets() : Buckets();
    const Buckets next =
        NextHolding(roster.self(), holders, away, slot.tip.replicas());
    const bool fits = usable && next == replica->buckets();
    slot.needs_no_load = fits && RedundancyOf(holders, 1).missing == 0;
    const bool may_load =
        (loads < kMostLoads || slot.awaited) && Clock::now() >= slot.next_load;
    if (!fits && may_load && !IsRunning(slot.loading)) {
      ++loads;
      slot.loading = std::async(std::launch::async, &Keeper::Load, this,
                                std::ref(slot), slot.tip, next);
    }
    if (replica == nullptr) continue;
    if (replica->sequence() >= slot.tip.sequence()) {
      slot.ready = true;
      if (fits) slot.problem = absl::OkStatus();
    } else if (followers < kMostFollowers && !IsRunning(slot.following)) {
      ++followers;
      slot.following = std::async(std::launch::async, &Keeper::Follow, this,
                                  std::ref(slot), replica, slot.tip.sequence());
    }
  }
}

wire::Member Keeper::HoldingsLocked() const {
  wire::Member member;
  for (const auto& [instance, slot] : slots_) {
    if (slot.ready && !slot.dropped)
      (*member.mutable_holdings())[instance] = ToBytes(slot.replica->buckets());
  }
  return member;
}

absl::Status Keeper::LoadAndInstall(Slot& slot, const SharedLog& log,
                                    const Buckets& buckets) {
  const Stopwatch watch;
  // It lasts until the node reports the replica, which then holds the log back.
  ASSIGN_OR_RETURN(const std::unique_ptr<Claim> pin, log.Pin());
  const auto check = [&] {
    const bool needless = stopping_ || slot.dropped || slot.needs_no_load;
    return needless ? absl::CancelledError("it is not needed")
                    : absl::OkStatus();
  };
  ASSIGN_OR_RETURN(std::shared_ptr<Replica> replica,
                   LoadReplica(log, buckets, resources_, peers_, check));
  Log(Severity::kInfo, "replica_loaded",
      {{"collection", log.name()},
       {"buckets", static_cast<double>(buckets.count())},
       {"ms", watch.ms()}});
  std::unique_lock lock(mutex_);
  std::swap(slot.replica, replica);
  if (replica != nullptr) slot.former.emplace_back(Clock::now(), replica);
  slot.ready = true;
  slot.awaited = false;
  if (rounds_ != nullptr) rounds_->Wake();
  lock.unlock();
  if (replica != nullptr) DiscardReplica(*replica);
  return absl::OkStatus();
}

void Keeper::Load(Slot& slot, const Tip& tip, const Buckets& buckets) {
  const SharedLog log(engines_, tip.name, tip.instance());
  const absl::Status status =
      Contain([&] { return LoadAndInstall(slot, log, buckets); });
  if (absl::IsDataLoss(status)) log.ReportDamage();
  const std::lock_guard lock(mutex_);
  NoteProblemLocked(slot, status);
  if (status.ok()) return;
  slot.next_load =
      Clock::now() +
      (absl::IsDataLoss(status) ? kReloadPauseAfterDamage : kReloadPause);
}

void Keeper::Follow(Slot& slot, const std::shared_ptr<Replica>& replica,
                    uint64_t sequence) {
  const absl::Status status =
      replica->CatchUp(sequence, [&] { return stopping_.load(); });
  const std::lock_guard lock(mutex_);
  if (slot.replica != replica) return;
  if (status.ok()) slot.ready = true;
  if (!status.ok() || !IsRunning(slot.loading)) NoteProblemLocked(slot, status);
}

void Keeper::NoteProblemLocked(Slot& slot, const absl::Status& status) {
  // These come of a drop, or of work that is no longer needed.
  if (absl::IsCancelled(status) || absl::IsNotFound(status)) return;
  if (!status.ok() && status.code() != slot.problem.code())
    Log(Severity::kError, "replica_failed",
        {{"collection", slot.tip.name}, {"error", status.message()}});
  // The pin was lost, and the next try starts from a later snapshot.
  slot.problem = absl::IsOutOfRange(status)
                     ? absl::UnavailableError(status.message())
                     : status;
}

void Keeper::Tidy() {
  // They are closed after the lock is released.
  std::vector<std::shared_ptr<Replica>> kept;
  std::vector<std::shared_ptr<Replica>> dropped;
  {
    const std::lock_guard lock(mutex_);
    for (auto entry = slots_.begin(); entry != slots_.end();) {
      Slot& slot = entry->second;
      for (const auto& [replaced, replica] : slot.former)
        kept.push_back(replica);
      std::erase_if(slot.former, [](const auto& former) {
        return Clock::now() - former.first > kFormerReplicaLifetime;
      });
      const bool done = slot.dropped && !IsRunning(slot.loading) &&
                        !IsRunning(slot.following);
      if (slot.replica != nullptr)
        (done ? dropped : kept).push_back(slot.replica);
      entry = done ? slots_.erase(entry) : std::next(entry);
    }
  }
  for (const std::shared_ptr<Replica>& replica : kept) replica->Forget();
  for (const std::shared_ptr<Replica>& replica : dropped)
    replica->collection().Drop(/*only_if_unused=*/false).IgnoreError();
}

absl::StatusOr<std::shared_ptr<Replica>> Keeper::Get(const Tip& tip) {
  const Clock::time_point deadline = Clock::now() + kReplicaPatience;
  for (bool first = true; Clock::now() < deadline; first = false) {
    std::unique_lock lock(mutex_);
    const auto found = slots_.find(tip.instance());
    const bool known = found != slots_.end();
    if (known ? found->second.dropped.load() : listed_revision_ >= tip.created)
      return DroppedError();
    if (known) {
      Slot& slot = found->second;
      std::shared_ptr<Replica> replica = slot.replica;
      if (replica == nullptr) RETURN_IF_ERROR(slot.problem);
      slot.awaited = replica == nullptr || replica->stuck();
      if (replica != nullptr) {
        lock.unlock();
        absl::Status status = replica->CatchUp(tip.sequence());
        if (status.ok()) return replica;
        if (!replica->stuck() || !absl::IsUnavailable(status)) return status;
        lock.lock();
      }
    }
    if (first && rounds_ != nullptr) rounds_->Wake();
    lock.unlock();
    std::this_thread::sleep_for(kReplicaPoll);
  }
  return Error(absl::StatusCode::kUnavailable,
               "this node is still loading %s; ask another, or try again",
               Quoted(tip.name));
}

std::vector<std::shared_ptr<Replica>> Keeper::Holding(
    const wire::Share& share) const {
  const std::lock_guard lock(mutex_);
  const auto found = slots_.find(share.instance());
  if (found == slots_.end()) return {};
  std::vector<std::shared_ptr<Replica>> replicas;
  for (const auto& [replaced, replica] : found->second.former)
    replicas.push_back(replica);
  replicas.push_back(found->second.replica);
  std::ranges::reverse(replicas);
  const Buckets wanted = BucketsFrom(share.buckets());
  std::erase_if(replicas, [&](const std::shared_ptr<Replica>& replica) {
    return replica == nullptr || (wanted & ~replica->buckets()).any();
  });
  return replicas;
}

std::vector<std::pair<Tip, std::shared_ptr<Replica>>> Keeper::List() const {
  const std::lock_guard lock(mutex_);
  std::vector<std::pair<Tip, std::shared_ptr<Replica>>> list;
  for (const auto& [instance, slot] : slots_) {
    if (!slot.dropped && !slot.tip.name.empty())
      list.emplace_back(slot.tip, slot.replica);
  }
  return list;
}

wire::NodeReport Keeper::Report() const {
  wire::NodeReport report;
  const std::lock_guard lock(mutex_);
  for (const auto& [instance, slot] : slots_) {
    if (slot.dropped) continue;
    if (!slot.ready || IsRunning(slot.loading)) report.set_loading(true);
    if (!slot.problem.ok())
      report.set_problem(
          Printable(Within("collection " + Quoted(slot.tip.name), slot.problem)
                        .message()));
    if (slot.replica == nullptr) continue;
    const std::shared_ptr<const State> state =
        slot.replica->collection().state();
    wire::NodeReport::Copy& copy = (*report.mutable_copies())[instance];
    copy.set_sequence(state->head.sequence());
    copy.set_records(static_cast<int64_t>(state->snapshot.records()));
    copy.set_buckets(static_cast<int>(slot.replica->buckets().count()));
  }
  return report;
}

}  // namespace barrow::cluster
