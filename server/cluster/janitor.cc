#include "server/cluster/janitor.h"

#include <algorithm>
#include <set>
#include <span>
#include <utility>

#include "base/status.h"
#include "base/text.h"
#include "server/cluster/snapshot_policy.h"
#include "server/cluster/snapshots.h"
#include "server/log.h"

namespace barrow::cluster {
namespace {

constexpr std::chrono::seconds kLogRoundPause(1);
constexpr std::chrono::seconds kCompactionPause(5);
// For what failed writes leave. A truncation or a drop brings a sweep at once.
constexpr std::chrono::minutes kSweepPause(10);
// Defragmenting stops each member of etcd for a moment.
constexpr std::chrono::seconds kReclaimingPause(20);

}  // namespace

Janitor::Janitor(Engines& engines, Peers& peers, Keeper& keeper,
                 int64_t snapshot_bytes)
    : engines_(engines),
      peers_(peers),
      keeper_(keeper),
      snapshot_bytes_(snapshot_bytes),
      logs_("housekeeping_failed", kLogRoundPause,
            [this] { return TendLogs(); }),
      etcd_("compaction_failed", kCompactionPause,
            [this] { return TendEtcd(); }) {}

Janitor::~Janitor() { stopping_ = true; }

absl::Status Janitor::TendLogs() {
  if (!peers_.roster().Leads() || !keeper_.in_touch()) return absl::OkStatus();
  const std::string folder = engines_.layout().damaged();
  ASSIGN_OR_RETURN(const std::vector<KeyValue> reports,
                   engines_.etcd().List(folder, Transaction::kKeys));
  std::set<std::string> damaged;
  for (const KeyValue& report : reports)
    damaged.insert(Layout::TokenIn(report.key()));
  // Damage that this round does not mend is reported again.
  if (!damaged.empty())
    RETURN_IF_ERROR(
        engines_.etcd().Run(Transaction().DeleteIn(folder)).status());

  absl::Status status;
  std::map<std::string, Seen> seen_before = std::exchange(seen_, {});
  for (const auto& [tip, replica] : keeper_.List()) {
    Seen& seen = seen_[tip.instance()] = seen_before[tip.instance()];
    seen_before.erase(tip.instance());
    if (stopping_ || replica == nullptr) continue;
    const absl::Status tended =
        TendLog(tip, damaged.contains(tip.instance()), seen);
    if (!absl::IsNotFound(tended))
      status.Update(Within("collection " + Quoted(tip.name), tended));
  }
  // The rest were dropped.
  if (!seen_before.empty()) next_sweep_ = {};
  status.Update(SweepIfDue());
  return status;
}

absl::Status Janitor::TendLog(const Tip& tip, bool damaged, Seen& seen) {
  const bool idle = seen.sequence == tip.sequence();
  if (idle && seen.settled && !damaged) return absl::OkStatus();
  seen = {.sequence = tip.sequence()};
  const SharedLog log(engines_, tip.name, tip.instance());
  ASSIGN_OR_RETURN(std::vector<StoredSnapshot> snapshots, log.Snapshots());
  bool due = damaged;
  if (!due) {
    ASSIGN_OR_RETURN(due, NeedsSnapshot(tip, snapshots.back().value, idle));
  }
  if (due) {
    RETURN_IF_ERROR(TakeSnapshot(log, tip));
    ASSIGN_OR_RETURN(snapshots, log.Snapshots());
  }
  seen.settled = idle && snapshots.size() == 1;
  if (snapshots.size() == 1) return absl::OkStatus();
  // A slow node keeps the log since the snapshot before the last. One that is
  // slower yet loads the collection anew.
  if (!AllNodesHaveReached(tip.instance(), snapshots.back().value.sequence()))
    snapshots.pop_back();
  if (snapshots.size() == 1) return absl::OkStatus();
  ASSIGN_OR_RETURN(const bool truncated, log.Truncate(snapshots));
  if (truncated) next_sweep_ = {};
  return absl::OkStatus();
}

absl::StatusOr<bool> Janitor::NeedsSnapshot(const Tip& tip,
                                            const wire::Snapshot& last,
                                            bool idle) {
  SnapshotPolicy policy{.least_bytes = snapshot_bytes_,
                        .idle = idle,
                        .nodes = peers_.roster().Live().size(),
                        .replicas = static_cast<size_t>(tip.replicas())};
  // Counting takes a call to each node, and can only put a snapshot off.
  if (!policy.IsDue(tip.value, last)) return false;
  ASSIGN_OR_RETURN(const std::shared_ptr<Replica> replica, keeper_.Get(tip));
  ASSIGN_OR_RETURN(const v1::Collection info, replica->collection().Describe());
  policy.records = info.documents();
  policy.stored_bytes =
      info.disk_bytes() / std::clamp<size_t>(policy.nodes, 1, policy.replicas);
  return policy.IsDue(tip.value, last);
}

absl::Status Janitor::TakeSnapshot(const SharedLog& log, const Tip& known) {
  const Stopwatch watch;
  ASSIGN_OR_RETURN(const std::unique_ptr<Claim> claim,
                   engines_.lease().Share(
                       engines_.layout().Claims("upload", known.instance())));
  ASSIGN_OR_RETURN(const Tip tip, log.ReadTip());
  ASSIGN_OR_RETURN(const std::shared_ptr<Replica> replica, keeper_.Get(tip));
  const std::shared_ptr<const State> state = replica->collection().state();
  SnapshotWriter writer(engines_, *claim);
  RETURN_IF_ERROR(state->shards->Dump(
      *state, [this] { return stopping_.load(); },
      [&](const stored::BackupFrame& frame) { return writer.Add(frame); }));
  ASSIGN_OR_RETURN(wire::Snapshot snapshot, writer.Finish());
  snapshot.set_sequence(state->head.sequence());
  snapshot.set_log_bytes(tip.value.bytes());
  *snapshot.mutable_log_puts() = tip.value.puts();

  Transaction transaction;
  transaction.IfCreatedAt(engines_.layout().names() + tip.name, tip.created);
  log.AddSnapshot(*claim, snapshot, transaction);
  ASSIGN_OR_RETURN(const Outcome outcome, engines_.etcd().Run(transaction));
  if (!outcome.succeeded)
    return absl::CancelledError("the collection or the lease is gone");
  Log(Severity::kInfo, "snapshot_taken",
      {{"collection", tip.name},
       {"bytes", static_cast<double>(snapshot.bytes())},
       {"ms", watch.ms()}});
  return absl::OkStatus();
}

bool Janitor::AllNodesHaveReached(const std::string& instance,
                                  uint64_t sequence) {
  return std::ranges::all_of(peers_.Reports(), [&](const auto& node) {
    const absl::StatusOr<wire::NodeReport>& report = node.second;
    if (!report.ok()) return false;
    const auto copy = report->copies().find(instance);
    return copy == report->copies().end() ||
           copy->second.sequence() >= sequence;
  });
}

absl::Status Janitor::SweepIfDue() {
  if (Clock::now() < next_sweep_) return absl::OkStatus();
  ASSIGN_OR_RETURN(const int deleted,
                   engines_.SweepBlobs([this] { return stopping_.load(); }));
  next_sweep_ = Clock::now() + kSweepPause;
  if (deleted > 0)
    Log(Severity::kInfo, "blobs_deleted",
        {{"count", static_cast<double>(deleted)}});
  return absl::OkStatus();
}

absl::Status Janitor::TendEtcd() {
  const Roster& roster = peers_.roster();
  // A full etcd lets no node join, so it may have none.
  const bool in_charge = roster.Leads() || roster.Live().empty();
  if (!in_charge || !keeper_.in_touch()) return absl::OkStatus();
  const Etcd& etcd = engines_.etcd();
  // Barrow reads no old revision, and watches none.
  if (const int64_t revision = roster.revision();
      revision > compacted_revision_) {
    RETURN_IF_ERROR(etcd.Compact(revision));
    compacted_revision_ = revision;
  }
  ASSIGN_OR_RETURN(const bool full, etcd.IsFull());
  if (!full || Clock::now() < next_reclaiming_) return absl::OkStatus();
  next_reclaiming_ = Clock::now() + kReclaimingPause;
  Log(Severity::kWarning, "etcd_full");
  return etcd.ReclaimSpace();
}

}  // namespace barrow::cluster
