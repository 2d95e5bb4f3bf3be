#include "server/cluster/shared_catalog.h"

#include <functional>
#include <utility>

#include "base/status.h"
#include "base/text.h"
#include "server/cluster/name_locks.h"
#include "server/cluster/snapshots.h"
#include "server/collections/settings.h"

namespace barrow::cluster {
namespace {

absl::Status NoSuchCollection(const std::string& name) {
  return Error(absl::StatusCode::kNotFound, "there is no collection %s",
               Quoted(name));
}

absl::Status NameIsTaken(const std::string& name) {
  return Error(absl::StatusCode::kAlreadyExists,
               "the collection %s already exists", Quoted(name));
}

absl::Status NameIsAnAlias(const std::string& name) {
  return Error(absl::StatusCode::kAlreadyExists,
               "%s already exists, as an alias", Quoted(name));
}

}  // namespace

SharedCatalog::SharedCatalog(DataFolder& folder, Runtime& runtime,
                             const Limits& limits, Engines& engines,
                             Peers& peers)
    : Catalog(folder, runtime, limits, OpenLocalLog),
      engines_(engines),
      keeper_(engines, peers, resources()) {
  writes().Extend(std::bind_front(&SharedCatalog::LockForWrites, this));
  copies().Extend([&engines](const std::string& name, bool alone,
                             const NameGate::Cancelled& cancelled) {
    return NameLock::Take(engines, "copy", name, alone, cancelled);
  });
  StartThreads();
}

SharedCatalog::~SharedCatalog() {
  // The keeper hands work to the other threads.
  keeper_.Stop();
  StopThreads();
}

absl::Status SharedCatalog::Refresh() {
  RETURN_IF_ERROR(LookUp("").status());
  const std::string folder = engines_.layout().names();
  ASSIGN_OR_RETURN(
      const Outcome outcome,
      engines_.etcd().Run(Transaction().List(folder, Transaction::kKeys)));
  const std::lock_guard lock(mutex_);
  // Another thread's refresh may have overtaken this one.
  if (outcome.revision <= revision_) return absl::OkStatus();
  revision_ = outcome.revision;
  names_.clear();
  for (const KeyValue& entry : outcome.results[0].kvs())
    names_.push_back(entry.key().substr(folder.size()));
  return absl::OkStatus();
}

std::vector<std::string> SharedCatalog::Names() const {
  const std::lock_guard lock(mutex_);
  return names_;
}

std::vector<Catalog::Usage> SharedCatalog::Survey() const {
  std::vector<Usage> usages;
  for (const auto& [tip, replica] : keeper_.List()) {
    Usage& usage = usages.emplace_back(Usage{tip.name, 0, std::nullopt});
    if (replica == nullptr) continue;
    usage.open = replica->collection().DescribeHere();
    usage.disk_bytes = usage.open->disk_bytes();
  }
  return usages;
}

absl::StatusOr<std::shared_ptr<Collection>> SharedCatalog::Get(
    const std::string& name, const std::string& instance) {
  ASSIGN_OR_RETURN(const Lookup found, LookUp(name));
  const bool is_own_name =
      found.tip.has_value() &&
      (instance.empty() || found.tip->instance() == instance);
  return is_own_name ? ReplicaAt(*found.tip) : Catalog::Get(name, instance);
}

absl::StatusOr<std::shared_ptr<Collection>> SharedCatalog::GetByOwnName(
    const std::string& name, const std::string& instance) {
  ASSIGN_OR_RETURN(const Lookup found, LookUp(name));
  const std::optional<Tip>& tip = found.tip;
  if (!instance.empty() && (!tip.has_value() || tip->instance() != instance))
    return Error(absl::StatusCode::kNotFound, "the collection was dropped: %s",
                 Quoted(name));
  if (!tip.has_value()) return NoSuchCollection(name);
  return ReplicaAt(*tip);
}

absl::StatusOr<std::shared_ptr<Collection>> SharedCatalog::ReplicaAt(
    const Tip& tip) {
  ASSIGN_OR_RETURN(const std::shared_ptr<Replica> replica, keeper_.Get(tip));
  RETURN_IF_ERROR(replica->collection().ReloadIfFilesChanged());
  return replica->collection().shared_from_this();
}

absl::Status SharedCatalog::CheckRoomFor(size_t collections) const {
  const int64_t limit = resources().limits.collections;
  ASSIGN_OR_RETURN(
      const std::vector<KeyValue> names,
      engines_.etcd().List(engines_.layout().names(), Transaction::kKeys));
  const size_t total = names.size() + collections;
  if (std::cmp_less_equal(total, limit)) return absl::OkStatus();
  return Exhausted(
      "that makes %d collections, over the limit of %d (--max-collections)",
      total, limit);
}

absl::Status SharedCatalog::CheckCanAdd(const std::string& name) const {
  RETURN_IF_ERROR(CheckCollectionName(name, resources().limits));
  ASSIGN_OR_RETURN(const Lookup found, LookUp(name));
  if (found.aliases.contains(name)) return NameIsAnAlias(name);
  return found.tip.has_value() ? NameIsTaken(name) : CheckRoomFor(1);
}

absl::StatusOr<SharedCatalog::Upload> SharedCatalog::UploadStore(
    const std::string& name, const StoreReader& store) {
  ASSIGN_OR_RETURN(const stored::Head head, store.GetHead());
  ASSIGN_OR_RETURN(const stored::Definition definition, store.GetDefinition());
  const SharedLog log(engines_, name, RandomToken());
  ASSIGN_OR_RETURN(std::unique_ptr<Claim> claim,
                   engines_.lease().Share(
                       engines_.layout().Claims("upload", log.instance())));
  SnapshotWriter writer(engines_, *claim);
  RETURN_IF_ERROR(ReadFrames(
      store.view(), KeyKinds::kAll,
      [&](const stored::BackupFrame& frame) { return writer.Add(frame); }));
  ASSIGN_OR_RETURN(wire::Snapshot snapshot, writer.Finish());
  snapshot.set_sequence(head.sequence());
  wire::Tip tip;
  tip.set_instance(log.instance());
  tip.set_sequence(head.sequence());
  tip.set_replicas(definition.settings().replicas());
  return Upload{log, std::move(claim), std::move(snapshot), std::move(tip)};
}

absl::Status SharedCatalog::Publish(const std::vector<Upload>& uploads,
                                    const AliasMap& aliases) {
  const Layout& layout = engines_.layout();
  ASSIGN_OR_RETURN(Lookup found, LookUp(""));
  Transaction transaction;
  transaction.IfChangedAt(layout.aliases(), found.aliases_revision);
  found.aliases.insert(aliases.begin(), aliases.end());
  if (!aliases.empty())
    transaction.Put(layout.aliases(), SerializeAliases(found.aliases));
  for (const Upload& upload : uploads) {
    if (found.aliases.contains(upload.log.name()))
      return NameIsAnAlias(upload.log.name());
    const std::string key = layout.names() + upload.log.name();
    transaction.IfCreatedAt(key, 0).Put(key, upload.tip.SerializeAsString());
    upload.log.AddSnapshot(*upload.claim, upload.snapshot, transaction);
  }
  ASSIGN_OR_RETURN(const Outcome outcome, engines_.etcd().Run(transaction));
  if (outcome.succeeded) return absl::OkStatus();
  for (const Upload& upload : uploads) {
    ASSIGN_OR_RETURN(const std::optional<Tip> tip,
                     Tip::Find(engines_, upload.log.name()));
    if (!tip.has_value()) continue;
    // An earlier attempt, whose answer was lost, may have published them.
    return tip->instance() == upload.log.instance() ? absl::OkStatus()
                                                    : NameIsTaken(tip->name);
  }
  return absl::UnavailableError(
      "an alias changed during the upload, or this node lost its lease in "
      "etcd; try again");
}

absl::Status SharedCatalog::Add(const std::string& name,
                                std::unique_ptr<CollectionStore> store) {
  RETURN_IF_ERROR(CheckCanAdd(name));
  std::vector<Upload> uploads;
  ASSIGN_OR_RETURN(Upload upload, UploadStore(name, store->Read()));
  uploads.push_back(std::move(upload));
  return Publish(uploads, {});
}

absl::Status SharedCatalog::AddAll(
    const std::map<std::string, std::string>& paths, const AliasMap& aliases) {
  // Each takes two of the 128 operations that etcd allows in a transaction.
  constexpr size_t kMostRestored = 60;
  if (paths.size() > kMostRestored)
    return Exhausted(
        "the backup has %d collections, and a cluster restores at most %d; "
        "export the rest, and load them",
        paths.size(), kMostRestored);
  RETURN_IF_ERROR(CheckRoomFor(paths.size()));
  RETURN_IF_ERROR(CheckAliasesFit(aliases, paths));
  std::vector<Upload> uploads;
  for (const auto& [name, path] : paths) {
    ASSIGN_OR_RETURN(const std::unique_ptr<CollectionStore> store,
                     CollectionStore::Open(resources().folder, path));
    store->Discard();
    ASSIGN_OR_RETURN(Upload upload, UploadStore(name, store->Read()));
    uploads.push_back(std::move(upload));
  }
  return Publish(uploads, aliases);
}

absl::Status SharedCatalog::CheckUnused(const Tip& tip,
                                        const std::string& instance) {
  if (tip.instance() != instance)
    return absl::FailedPreconditionError("the collection was made anew");
  ASSIGN_OR_RETURN(const std::shared_ptr<Replica> replica, keeper_.Get(tip));
  return CheckNeverStored(replica->collection().state()->head);
}

absl::Status SharedCatalog::Remove(
    const std::string& name,
    const std::optional<std::string>& unused_instance) {
  ASSIGN_OR_RETURN(const Lookup found, LookUp(name));
  RETURN_IF_ERROR(CheckHasNoAlias(name));
  const std::optional<Tip>& tip = found.tip;
  if (!tip.has_value()) return NoSuchCollection(name);
  const Layout& layout = engines_.layout();
  const std::string key = layout.names() + name;
  Transaction transaction;
  transaction.IfCreatedAt(key, tip->created)
      .IfChangedAt(layout.aliases(), found.aliases_revision)
      .Delete(key)
      .DeleteIn(layout.Log(tip->instance()))
      .DeleteIn(layout.Snapshots(tip->instance()))
      .OtherwiseGet(key);
  if (unused_instance.has_value()) {
    RETURN_IF_ERROR(CheckUnused(*tip, *unused_instance));
    transaction.IfChangedAt(key, tip->changed);
  }
  ASSIGN_OR_RETURN(const Outcome outcome, engines_.etcd().Run(transaction));
  const bool gone = outcome.succeeded || outcome.Found(0) == nullptr ||
                    outcome.Found(0)->create_revision() != tip->created;
  return gone ? absl::OkStatus()
              : absl::FailedPreconditionError(
                    "the collection or an alias changed during the drop; try "
                    "again");
}

}  // namespace barrow::cluster
