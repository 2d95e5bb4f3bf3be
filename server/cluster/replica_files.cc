#include "server/cluster/replica_files.h"

#include <optional>
#include <string>
#include <utility>

#include "base/status.h"
#include "rocksdb/write_batch.h"
#include "server/cluster/sharded_collection.h"
#include "server/cluster/snapshots.h"
#include "server/log.h"
#include "server/store/keys.h"

namespace barrow::cluster {
namespace {

// Fails with NOT_FOUND or DATA_LOSS if the replica is of no use.
absl::StatusOr<std::shared_ptr<Replica>> ReopenReplica(
    const DataFolder::Entry& entry, Engines& engines, Resources& resources,
    Peers& peers) {
  RETURN_IF_ERROR(entry.damage);
  ASSIGN_OR_RETURN(std::unique_ptr<CollectionStore> store,
                   CollectionStore::Open(resources.folder, entry.path));
  ASSIGN_OR_RETURN(const std::optional<std::string> bytes,
                   store->Read().view().Get(keys::kHolding));
  wire::Holding holding;
  RETURN_IF_ERROR(ParseEntry(keys::kHolding, bytes.value_or(""), holding));
  if (holding.cluster() != engines.identity().id())
    return absl::NotFoundError("it is of another cluster");
  SharedLog log(engines, entry.name, holding.instance());
  ASSIGN_OR_RETURN(const Tip tip, log.ReadTip());
  ASSIGN_OR_RETURN(const stored::Head head, store->Read().GetHead());
  if (head.sequence() > tip.sequence())
    return absl::NotFoundError("it has writes that etcd no longer has");
  ASSIGN_OR_RETURN(const std::shared_ptr<Collection> collection,
                   Collection::Open(std::move(store), resources));
  return ShardedCollection::Attach(collection, std::move(log),
                                   BucketsFrom(holding.buckets()), peers);
}

}  // namespace

absl::StatusOr<std::shared_ptr<Replica>> LoadReplica(
    const SharedLog& log, const Buckets& buckets, Resources& resources,
    Peers& peers, absl::FunctionRef<absl::Status()> check) {
  ASSIGN_OR_RETURN(std::unique_ptr<CollectionStore> store,
                   CollectionStore::Create(resources.folder, log.name()));
  wire::Holding holding;
  holding.set_cluster(log.engines().identity().id());
  holding.set_instance(log.instance());
  holding.set_buckets(ToBytes(buckets));
  rocksdb::WriteBatch batch;
  batch.Put(keys::kHolding, holding.SerializeAsString());
  RETURN_IF_ERROR(store->database().Write(batch, Database::kOnFlush));
  RETURN_IF_ERROR(LoadBuckets(log, buckets, *store, [&] {
    RETURN_IF_ERROR(check());
    return resources.folder.CheckRoom(resources.limits.free_disk_bytes);
  }));
  ASSIGN_OR_RETURN(const std::shared_ptr<Collection> collection,
                   Collection::Open(std::move(store), resources));
  std::shared_ptr<Replica> replica =
      ShardedCollection::Attach(collection, log, buckets, peers);
  RETURN_IF_ERROR(collection->state()->shards->CatchUp());
  RETURN_IF_ERROR(collection->store().Publish());
  return replica;
}

absl::StatusOr<std::vector<std::shared_ptr<Replica>>> ReopenReplicas(
    Engines& engines, Resources& resources, Peers& peers) {
  ASSIGN_OR_RETURN(const std::vector<DataFolder::Entry> entries,
                   resources.folder.List());
  std::vector<std::shared_ptr<Replica>> replicas;
  for (const DataFolder::Entry& entry : entries) {
    absl::StatusOr<std::shared_ptr<Replica>> replica =
        ReopenReplica(entry, engines, resources, peers);
    if (replica.ok()) {
      replicas.push_back(*std::move(replica));
      continue;
    }
    const absl::Status& failure = replica.status();
    if (!absl::IsNotFound(failure) && !absl::IsDataLoss(failure))
      return failure;
    Log(Severity::kWarning, "replica_removed",
        {{"collection", entry.name}, {"reason", failure.message()}});
    RETURN_IF_ERROR(resources.folder.Unpublish(entry.path));
    resources.folder.Remove(entry.path);
  }
  return replicas;
}

void DiscardReplica(const Replica& replica) {
  Collection& collection = replica.collection();
  // If this fails, the next start finds the replica, and judges it anew.
  if (collection.resources().folder.Unpublish(collection.store().path()).ok())
    collection.store().Discard();
}

}  // namespace barrow::cluster
