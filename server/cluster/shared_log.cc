#include "server/cluster/shared_log.h"

#include <algorithm>
#include <utility>

#include "absl/strings/match.h"
#include "base/status.h"
#include "server/cluster/change.h"
#include "server/cluster/name_locks.h"
#include "server/cluster/placement.h"
#include "server/collections/collection.h"

namespace barrow::cluster {
namespace {

// A larger change goes to a blob.
constexpr size_t kMostInlineBytes = 16 << 10;
constexpr uint64_t kEntriesPerRead = 128;
// etcd allows 128 operations in a transaction.
constexpr size_t kMostSnapshotsDeleted = 100;

absl::Status Truncated() {
  return absl::OutOfRangeError("the log no longer has that entry");
}

}  // namespace

absl::StatusOr<Tip> Tip::Of(const Layout& layout, const KeyValue& entry) {
  ASSIGN_OR_RETURN(wire::Tip value, ParseValue<wire::Tip>(entry));
  return Tip{entry.key().substr(layout.names().size()), std::move(value),
             entry.create_revision(), entry.mod_revision()};
}

absl::StatusOr<std::optional<Tip>> Tip::Find(Engines& engines,
                                             const std::string& name) {
  ASSIGN_OR_RETURN(const std::optional<KeyValue> entry,
                   engines.etcd().Get(engines.layout().names() + name));
  if (!entry.has_value()) return std::nullopt;
  return Tip::Of(engines.layout(), *entry);
}

absl::StatusOr<std::vector<Tip>> Tip::All(Engines& engines) {
  ASSIGN_OR_RETURN(const std::vector<KeyValue> entries,
                   engines.etcd().List(engines.layout().names(),
                                       Transaction::kKeysAndValues));
  std::vector<Tip> tips;
  for (const KeyValue& entry : entries) {
    ASSIGN_OR_RETURN(tips.emplace_back(), Tip::Of(engines.layout(), entry));
  }
  return tips;
}

int Tip::replicas() const {
  return value.replicas() > 0 ? value.replicas() : kDefaultReplicas;
}

SharedLog::SharedLog(Engines& engines, std::string name, std::string instance)
    : engines_(engines),
      name_(std::move(name)),
      instance_(std::move(instance)),
      tip_key_(engines.layout().names() + name_),
      entries_(engines.layout().Log(instance_)),
      snapshots_(engines.layout().Snapshots(instance_)),
      pins_(engines.layout().Claims("read", instance_)) {}

absl::StatusOr<Tip> SharedLog::ReadTip() const {
  ASSIGN_OR_RETURN(std::optional<Tip> tip, Tip::Find(engines_, name_));
  if (!tip.has_value() || tip->instance() != instance_) return DroppedError();
  return *std::move(tip);
}

absl::Status SharedLog::Append(Claim& claim, const wire::Change& change,
                               Tip& tip) const {
  if (SequenceOf(change) != tip.sequence() + 1)
    return absl::InternalError("a write does not follow the end of the log");
  std::string bytes = change.SerializeAsString();
  wire::Tip next = tip.value;
  next.set_sequence(SequenceOf(change));
  next.set_token(claim.token());
  next.set_bytes(next.bytes() + bytes.size());
  wire::Puts& puts = *next.mutable_puts();
  puts.set_records(puts.records() + change.documents_size());
  for (const std::string& document : change.documents())
    puts.set_bytes(puts.bytes() + document.size());
  wire::Entry entry;
  if (bytes.size() <= kMostInlineBytes) {
    entry.set_change(std::move(bytes));
  } else {
    ASSIGN_OR_RETURN(*entry.mutable_blob(), engines_.WriteBlob(claim, bytes));
  }

  Transaction transaction;
  NameLock::Guard(transaction);
  claim.Guard(transaction)
      .IfChangedAt(tip_key_, tip.changed)
      .Put(Layout::At(entries_, next.sequence()) + claim.token(),
           entry.SerializeAsString())
      .Put(tip_key_, next.SerializeAsString())
      .OtherwiseGet(tip_key_);
  ASSIGN_OR_RETURN(const Outcome outcome, engines_.etcd().Run(transaction));
  if (outcome.succeeded) {
    tip.value = std::move(next);
    tip.changed = outcome.revision;
    return absl::OkStatus();
  }
  if (outcome.Found(0) == nullptr) return DroppedError();
  ASSIGN_OR_RETURN(Tip now, Tip::Of(engines_.layout(), *outcome.Found(0)));
  if (now.instance() != instance_) return DroppedError();
  // An earlier attempt, whose answer was lost, may have made this very write.
  if (now.sequence() != next.sequence() || now.value.token() != claim.token())
    return absl::UnavailableError(
        "this node lost its lease in etcd during the write; send it again");
  tip = std::move(now);
  return absl::OkStatus();
}

absl::StatusOr<wire::Change> SharedLog::Unpack(const KeyValue& stored) const {
  ASSIGN_OR_RETURN(const wire::Entry entry, ParseValue<wire::Entry>(stored));
  wire::Change change;
  if (!entry.has_blob()) {
    if (change.ParseFromString(entry.change())) return change;
    return Damaged("the cluster's data is damaged: the entry %s does not parse",
                   stored.key());
  }
  const absl::Status read = engines_.ReadBlob(entry.blob(), change);
  if (absl::IsDataLoss(read)) {
    // The blob may have gone with its entry, just now.
    ASSIGN_OR_RETURN(const std::optional<KeyValue> still,
                     engines_.etcd().Get(stored.key()));
    if (!still.has_value()) return Truncated();
  }
  RETURN_IF_ERROR(read);
  return change;
}

absl::Status SharedLog::Read(
    uint64_t after, uint64_t last,
    absl::FunctionRef<absl::Status(const wire::Change&)> visit) const {
  for (uint64_t next = after + 1; next <= last;) {
    const auto count =
        static_cast<int>(std::min(kEntriesPerRead, last + 1 - next));
    ASSIGN_OR_RETURN(const Outcome page,
                     engines_.etcd().Run(Transaction().List(
                         entries_, Transaction::kKeysAndValues,
                         Layout::At(entries_, next), count)));
    if (page.Found(0) == nullptr) return Truncated();
    for (const KeyValue& stored : page.results[0].kvs()) {
      if (!absl::StartsWith(stored.key(), Layout::At(entries_, next)))
        return Truncated();
      ASSIGN_OR_RETURN(const wire::Change change, Unpack(stored));
      RETURN_IF_ERROR(visit(change));
      ++next;
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<StoredSnapshot>> SharedLog::Snapshots() const {
  ASSIGN_OR_RETURN(
      std::vector<KeyValue> entries,
      engines_.etcd().List(snapshots_, Transaction::kKeysAndValues));
  if (entries.empty()) return DroppedError();
  std::ranges::sort(entries, {}, &KeyValue::create_revision);
  std::vector<StoredSnapshot> snapshots;
  for (const KeyValue& entry : entries) {
    ASSIGN_OR_RETURN(wire::Snapshot value, ParseValue<wire::Snapshot>(entry));
    snapshots.push_back({entry.key(), std::move(value)});
  }
  std::ranges::stable_sort(snapshots, {}, [](const StoredSnapshot& snapshot) {
    return snapshot.value.sequence();
  });
  return snapshots;
}

void SharedLog::AddSnapshot(const Claim& claim, const wire::Snapshot& snapshot,
                            Transaction& transaction) const {
  claim.Guard(transaction)
      .Put(Layout::At(snapshots_, snapshot.sequence()) + claim.token(),
           snapshot.SerializeAsString());
}

void SharedLog::ReportDamage() const {
  // Whoever meets the damage next reports it again.
  engines_.etcd()
      .Run(Transaction().Put(engines_.layout().damaged() + instance_, ""))
      .IgnoreError();
}

absl::StatusOr<std::unique_ptr<Claim>> SharedLog::Pin() const {
  return engines_.lease().Share(pins_);
}

absl::StatusOr<bool> SharedLog::Truncate(
    std::span<const StoredSnapshot> snapshots) const {
  snapshots =
      snapshots.first(std::min(snapshots.size(), kMostSnapshotsDeleted));
  Transaction transaction;
  transaction.IfEmpty(pins_).DeleteIn(
      entries_, Layout::At(entries_, snapshots.back().value.sequence() + 1));
  for (const StoredSnapshot& old : snapshots.first(snapshots.size() - 1))
    transaction.Delete(old.key);
  ASSIGN_OR_RETURN(const Outcome outcome, engines_.etcd().Run(transaction));
  return outcome.succeeded;
}

}  // namespace barrow::cluster
