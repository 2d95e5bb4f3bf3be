#ifndef BARROW_SERVER_COLLECTIONS_CATALOG_H_
#define BARROW_SERVER_COLLECTIONS_CATALOG_H_

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "base/stopwatch.h"
#include "server/collections/collection.h"
#include "server/collections/name_gate.h"
#include "server/collections/work_queue.h"

namespace barrow {

// The collections by name. Opens each on first use, closes it when it is long
// idle or files run short, and runs the rebuilds and the upkeep that nobody
// waits for. Thread-safe. No method may be called from within a Job.
class Catalog {
 public:
  struct Usage {
    std::string name;
    int64_t disk_bytes;
    std::optional<v1::Collection> open;  // Unset if the collection is closed.
  };

  static absl::StatusOr<std::unique_ptr<Catalog>> Open(
      DataFolder& folder, Runtime& runtime, const Limits& limits,
      OpenLog open_log = OpenLocalLog);
  // No collection may be in use.
  virtual ~Catalog();

  Resources& resources() { return resources_; }
  const Resources& resources() const { return resources_; }
  // In a cluster, the lists below are as of the last call of this.
  virtual absl::Status Refresh() { return absl::OkStatus(); }
  virtual std::vector<std::string> Names() const;
  virtual std::vector<Usage> Survey() const;

  // Hold the collection for as long as any of its states: that keeps it open.
  // If `instance` is given, no other collection of that name will do. `name`
  // may be an alias, and then a copy of that instance will do too.
  virtual absl::StatusOr<std::shared_ptr<Collection>> Get(
      const std::string& name, const std::string& instance);
  absl::StatusOr<std::shared_ptr<Collection>> Get(const std::string& name) {
    return Get(name, "");
  }

  // Fails as Add() would now. It saves filling a store in vain.
  virtual absl::Status CheckCanAdd(const std::string& name) const;
  // Publishes a new store, which must be complete, under `name`.
  virtual absl::Status Add(const std::string& name,
                           std::unique_ptr<CollectionStore> store);
  // Publishes closed stores, given by name and path: all of them, or none.
  // The aliases must be of those stores.
  virtual absl::Status AddAll(const std::map<std::string, std::string>& paths,
                              const AliasMap& aliases);
  // Fails for an alias, and for a collection that has one.
  absl::Status Drop(const std::string& name);
  // Drops it only if it is that instance, and has never stored a record.
  absl::Status DropUnused(const std::string& name, const std::string& instance);

  virtual AliasMap Aliases() const;
  // The collection that an alias stands for. Any other name stays as it is.
  virtual std::string Resolve(const std::string& name) const;
  // Fails as SetAlias() would now, whatever the collection.
  virtual absl::Status CheckCanBeAlias(const std::string& name) const;
  // Makes or moves an alias, or with a null `collection` removes it. Returns
  // what it stood for, or an empty string.
  virtual absl::StatusOr<std::string> SetAlias(const std::string& name,
                                               const Collection* collection);

  // A write shares the name that it was sent to, from before Get() until it is
  // committed. An alias moves while its name is held alone.
  NameGate& writes() { return writes_; }
  // A copy's name is held alone while it is filled. Take it before the above.
  NameGate& copies() { return copies_; }

  // Starts a rebuild in the background, if one is due.
  void AfterWrite(const std::shared_ptr<Collection>& collection);

 protected:
  // For a cluster's catalog, which keeps its names elsewhere.
  Catalog(DataFolder& folder, Runtime& runtime, const Limits& limits,
          OpenLog open_log);
  void StartThreads();
  void StopThreads();
  absl::Status CheckHasNoAlias(const std::string& name) const;
  absl::Status CheckAliasFits(const std::string& name,
                              bool is_collection) const;
  absl::Status CheckAliasesFit(
      const AliasMap& aliases,
      const std::map<std::string, std::string>& paths) const;

 private:
  struct Entry {
    std::string path;
    absl::Status damage;
    std::atomic<Clock::time_point> last_used;
    std::mutex mutex;  // Guards the rest. Held while opening and closing.
    std::shared_ptr<Collection> open;
    bool dropped = false;
  };

  absl::StatusOr<std::shared_ptr<Entry>> Find(const std::string& name) const;
  virtual absl::StatusOr<std::shared_ptr<Collection>> GetByOwnName(
      const std::string& name, const std::string& instance);
  absl::Status LoadAliases();
  absl::Status StoreAliases(const AliasMap& aliases);
  virtual absl::Status Remove(
      const std::string& name,
      const std::optional<std::string>& unused_instance);
  void CloseUnused(size_t keep, Clock::time_point idle_since);
  absl::StatusOr<std::shared_ptr<Collection>> OpenEntry(
      const std::string& name, const std::shared_ptr<Entry>& entry);
  void Tick();

  Resources resources_;
  const size_t most_open_;
  std::mutex naming_mutex_;  // Orders adds, drops and changes of aliases.
  NameGate writes_;
  NameGate copies_;

  mutable std::mutex mutex_;  // Guards these three.
  AliasMap aliases_;
  std::map<std::string, std::shared_ptr<Entry>> entries_;
  std::set<std::shared_ptr<Entry>> open_;

  // Apart, so that a long rebuild holds up no merge.
  std::unique_ptr<WorkQueue> upkeep_;
  std::unique_ptr<WorkQueue> rebuilds_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_CATALOG_H_
