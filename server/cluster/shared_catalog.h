#ifndef BARROW_SERVER_CLUSTER_SHARED_CATALOG_H_
#define BARROW_SERVER_CLUSTER_SHARED_CATALOG_H_

#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/cluster/keeper.h"
#include "server/collections/catalog.h"

namespace barrow::cluster {

// The catalog of a cluster: the names are in etcd, and a name leads to this
// node's replica. A new collection, be it created or restored, is filled in a
// local store as on one machine, and then uploaded as its first snapshot.
class SharedCatalog final : public Catalog {
 public:
  // All arguments must outlive it.
  SharedCatalog(DataFolder& folder, Runtime& runtime, const Limits& limits,
                Engines& engines, Peers& peers);
  ~SharedCatalog() override;

  Keeper& keeper() { return keeper_; }
  const Keeper& keeper() const { return keeper_; }

  absl::Status Refresh() override;
  std::vector<std::string> Names() const override;
  std::vector<Usage> Survey() const override;
  absl::StatusOr<std::shared_ptr<Collection>> Get(
      const std::string& name, const std::string& instance) override;

  absl::Status CheckCanAdd(const std::string& name) const override;
  absl::Status Add(const std::string& name,
                   std::unique_ptr<CollectionStore> store) override;
  absl::Status AddAll(const std::map<std::string, std::string>& paths,
                      const AliasMap& aliases) override;

  // These two are as of the last call that read etcd.
  AliasMap Aliases() const override;
  std::string Resolve(const std::string& name) const override;
  absl::Status CheckCanBeAlias(const std::string& name) const override;
  absl::StatusOr<std::string> SetAlias(const std::string& name,
                                       const Collection* collection) override;

 private:
  // A collection whose first snapshot is uploaded, but which has no name yet.
  struct Upload {
    SharedLog log;
    std::unique_ptr<Claim> claim;
    wire::Snapshot snapshot;
    wire::Tip tip;
  };

  // What etcd has for a name, and all aliases, at one moment.
  struct Lookup {
    std::optional<Tip> tip;
    AliasMap aliases;
    int64_t aliases_revision = 0;
  };

  static std::string SerializeAliases(const AliasMap& aliases);
  absl::StatusOr<Lookup> LookUp(const std::string& name) const;
  absl::StatusOr<bool> TrySetAlias(const std::string& name,
                                   const Collection* collection, Lookup found);
  absl::StatusOr<std::shared_ptr<void>> LockForWrites(
      const std::string& name, bool alone,
      const NameGate::Cancelled& cancelled);

  absl::StatusOr<std::shared_ptr<Collection>> GetByOwnName(
      const std::string& name, const std::string& instance) override;
  absl::StatusOr<std::shared_ptr<Collection>> ReplicaAt(const Tip& tip);
  absl::Status Remove(
      const std::string& name,
      const std::optional<std::string>& unused_instance) override;
  absl::Status CheckRoomFor(size_t collections) const;
  absl::StatusOr<Upload> UploadStore(const std::string& name,
                                     const StoreReader& store);
  absl::Status Publish(const std::vector<Upload>& uploads,
                       const AliasMap& aliases);
  absl::Status CheckUnused(const Tip& tip, const std::string& instance);

  Engines& engines_;
  Keeper keeper_;
  mutable std::mutex mutex_;  // Guards the rest.
  // What was last read, each with a revision of etcd that tells its age.
  std::vector<std::string> names_;
  int64_t revision_ = 0;
  mutable AliasMap aliases_;
  mutable int64_t aliases_revision_ = 0;
};

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_SHARED_CATALOG_H_
