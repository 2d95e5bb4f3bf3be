#include "server/collections/catalog.h"

#include <sys/resource.h>

#include <algorithm>
#include <thread>
#include <utility>

#include "base/contain.h"
#include "base/status.h"
#include "base/text.h"
#include "server/collections/lineage.h"
#include "server/collections/rebuild.h"
#include "server/collections/settings.h"
#include "server/collections/upkeep.h"
#include "server/log.h"
#include "server/memory_guard.h"

namespace barrow {
namespace {

constexpr std::chrono::seconds kLoadEndPatience(2);
constexpr std::chrono::milliseconds kLoadEndPoll(10);

// Half of the process's files go to databases, and the rest to sockets.
size_t MostOpenCollections() {
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  return std::clamp<size_t>(files.rlim_cur / 2 / kFilesPerDatabase, 2, 256);
}

absl::Status NotFound(const std::string& name) {
  return Error(absl::StatusCode::kNotFound, "there is no collection %s",
               Quoted(name));
}

}  // namespace

Catalog::Catalog(DataFolder& folder, Runtime& runtime, const Limits& limits,
                 OpenLog open_log)
    : resources_{folder, runtime, limits, std::move(open_log),
                 [this](std::shared_ptr<Collection> collection) {
                   upkeep_->Add(std::move(collection));
                 }},
      most_open_(MostOpenCollections()) {}

absl::StatusOr<std::unique_ptr<Catalog>> Catalog::Open(DataFolder& folder,
                                                       Runtime& runtime,
                                                       const Limits& limits,
                                                       OpenLog open_log) {
  std::unique_ptr<Catalog> catalog(
      new Catalog(folder, runtime, limits, std::move(open_log)));
  ASSIGN_OR_RETURN(const std::vector<DataFolder::Entry> found, folder.List());
  for (const DataFolder::Entry& stored : found) {
    auto entry = std::make_shared<Entry>();
    entry->path = stored.path;
    entry->damage = stored.damage;
    if (!catalog->entries_.emplace(stored.name, entry).second)
      return Damaged(
          "stored data is damaged: two folders hold the collection %s",
          Quoted(stored.name));
  }
  RETURN_IF_ERROR(catalog->LoadAliases());
  RETURN_IF_ERROR(Contain([&] {
    catalog->StartThreads();
    return absl::OkStatus();
  }));
  return catalog;
}

void Catalog::StartThreads() {
  const auto keep_up = [](Collection& collection) {
    RETURN_IF_ERROR(Tidy(collection));
    return collection.TakeWarmingRequest() ? WarmUp(collection)
                                           : absl::OkStatus();
  };
  upkeep_ = std::make_unique<WorkQueue>(keep_up, [this] { Tick(); });
  rebuilds_ = std::make_unique<WorkQueue>([this](Collection& collection) {
    if (resources_.stopping) return absl::OkStatus();
    // Near a limit on memory it gives way, and a later write asks again.
    return Rebuild(collection, RebuildCause::kWrite,
                   [] { return !CheckMemory().ok(); });
  });
}

Catalog::~Catalog() { StopThreads(); }

void Catalog::StopThreads() {
  resources_.stopping = true;
  // A rebuild is cancelled, but upkeep is finished: it is short, and a process
  // that lives for one command would otherwise never do any.
  rebuilds_.reset();
  upkeep_.reset();
}

std::vector<std::string> Catalog::Names() const {
  const std::lock_guard lock(mutex_);
  std::vector<std::string> names;
  names.reserve(entries_.size());
  for (const auto& [name, entry] : entries_) names.push_back(name);
  return names;
}

std::vector<Catalog::Usage> Catalog::Survey() const {
  std::unique_lock lock(mutex_);
  const auto entries = entries_;
  lock.unlock();
  std::vector<Usage> usages;
  for (const auto& [name, entry] : entries) {
    Usage& usage = usages.emplace_back(
        Usage{name, resources_.folder.BytesIn(entry->path), std::nullopt});
    if (const std::unique_lock idle(entry->mutex, std::try_to_lock);
        idle && entry->open)
      usage.open = entry->open->DescribeHere();
  }
  return usages;
}

absl::StatusOr<std::shared_ptr<Catalog::Entry>> Catalog::Find(
    const std::string& name) const {
  const std::lock_guard lock(mutex_);
  if (const auto found = entries_.find(name); found != entries_.end())
    return found->second;
  for (const auto& [folder, entry] : entries_) {
    if (!entry->damage.ok() && DataFolder::MadeFor(entry->path, name))
      return entry;
  }
  return NotFound(name);
}

absl::StatusOr<std::shared_ptr<Collection>> Catalog::Get(
    const std::string& name, const std::string& instance) {
  const std::string own_name = Resolve(name);
  if (own_name == name) return GetByOwnName(name, instance);
  absl::StatusOr<std::shared_ptr<Collection>> found =
      GetByOwnName(own_name, "");
  // The alias has just moved on, and its collection was dropped.
  if (absl::IsNotFound(found.status()) && Resolve(name) != own_name)
    return Get(name, instance);
  if (!found.ok() || instance.empty() || instance == (*found)->instance() ||
      DescendsFrom(*(*found)->state(), instance))
    return found;
  return Error(absl::StatusCode::kNotFound,
               "the alias %s has moved to a collection that is no copy of the "
               "one that this began with",
               Quoted(name));
}

absl::StatusOr<std::shared_ptr<Collection>> Catalog::GetByOwnName(
    const std::string& name, const std::string& instance) {
  const absl::StatusOr<std::shared_ptr<Entry>> found = Find(name);
  const bool is_instance =
      found.ok() && DataFolder::InstanceOf((*found)->path) == instance;
  if (!instance.empty() && !is_instance)
    return Error(absl::StatusCode::kNotFound, "the collection was dropped: %s",
                 Quoted(name));
  RETURN_IF_ERROR(found.status());
  ASSIGN_OR_RETURN(std::shared_ptr<Collection> collection,
                   OpenEntry(name, *found));
  RETURN_IF_ERROR(
      Within("collection " + Quoted(name), collection->ReloadIfFilesChanged()));
  return collection;
}

absl::StatusOr<std::shared_ptr<Collection>> Catalog::OpenEntry(
    const std::string& name, const std::shared_ptr<Entry>& entry) {
  const std::lock_guard lock(entry->mutex);
  if (entry->dropped) return NotFound(name);
  entry->last_used = Clock::now();
  if (entry->open != nullptr) return entry->open;

  CloseUnused(most_open_ - 1, Clock::time_point::min());
  const auto open = [&]() -> absl::Status {
    RETURN_IF_ERROR(entry->damage);
    ASSIGN_OR_RETURN(std::unique_ptr<CollectionStore> store,
                     CollectionStore::Open(resources_.folder, entry->path));
    ASSIGN_OR_RETURN(entry->open,
                     Collection::Open(std::move(store), resources_));
    return absl::OkStatus();
  };
  if (const absl::Status status = open(); !status.ok()) {
    Log(Severity::kError, "open_failed",
        {{"collection", name}, {"error", status.message()}});
    return Within("collection " + Quoted(name), status);
  }
  const std::lock_guard catalog_lock(mutex_);
  open_.insert(entry);
  return entry->open;
}

void Catalog::CloseUnused(size_t keep, Clock::time_point idle_since) {
  std::vector<std::pair<Clock::time_point, std::shared_ptr<Entry>>> by_age;
  {
    const std::lock_guard lock(mutex_);
    for (const std::shared_ptr<Entry>& entry : open_)
      by_age.emplace_back(entry->last_used, entry);
  }
  std::ranges::sort(by_age);
  size_t count = by_age.size();
  for (const auto& [last_used, entry] : by_age) {
    if (count <= keep && last_used > idle_since) return;
    const std::unique_lock idle(entry->mutex, std::try_to_lock);
    if (!idle || entry->open.use_count() != 1) continue;
    entry->open.reset();
    --count;
    const std::lock_guard lock(mutex_);
    open_.erase(entry);
  }
}

absl::Status Catalog::CheckCanAdd(const std::string& name) const {
  RETURN_IF_ERROR(CheckCollectionName(name, resources_.limits));
  if (Find(name).ok())
    return Error(absl::StatusCode::kAlreadyExists,
                 "the collection %s already exists", Quoted(name));
  const std::lock_guard lock(mutex_);
  if (aliases_.contains(name))
    return Error(absl::StatusCode::kAlreadyExists,
                 "%s already exists, as an alias", Quoted(name));
  if (std::ssize(entries_) >= resources_.limits.collections)
    return Exhausted("there are %d collections, the limit (--max-collections)",
                     entries_.size());
  return absl::OkStatus();
}

absl::Status Catalog::Add(const std::string& name,
                          std::unique_ptr<CollectionStore> store) {
  auto entry = std::make_shared<Entry>();
  entry->path = store->path();
  entry->last_used = Clock::now();
  CloseUnused(most_open_ - 1, Clock::time_point::min());
  CollectionStore& files = *store;
  ASSIGN_OR_RETURN(entry->open, Collection::Open(std::move(store), resources_));
  const std::lock_guard naming(naming_mutex_);
  RETURN_IF_ERROR(CheckCanAdd(name));
  RETURN_IF_ERROR(files.Publish());
  const std::lock_guard lock(mutex_);
  entries_[name] = entry;
  open_.insert(entry);
  return absl::OkStatus();
}

absl::Status Catalog::AddAll(const std::map<std::string, std::string>& paths,
                             const AliasMap& aliases) {
  // All that can fail comes before the stores count.
  std::map<std::string, std::shared_ptr<Entry>> added;
  std::vector<std::string> subfolders;
  const std::lock_guard naming(naming_mutex_);
  for (const auto& [name, path] : paths) {
    RETURN_IF_ERROR(CheckCanAdd(name));
    added[name] = std::make_shared<Entry>();
    added[name]->path = path;
    subfolders.push_back(path);
  }
  const size_t total = Names().size() + paths.size();
  if (std::cmp_greater(total, resources_.limits.collections))
    return Exhausted(
        "that makes %d collections, over the limit of %d (--max-collections)",
        total, resources_.limits.collections);
  RETURN_IF_ERROR(CheckAliasesFit(aliases, paths));
  AliasMap all_aliases = Aliases();
  all_aliases.insert(aliases.begin(), aliases.end());
  // Until their collections count, neither do they.
  if (!aliases.empty()) RETURN_IF_ERROR(StoreAliases(all_aliases));
  if (absl::Status status = resources_.folder.PublishAll(subfolders);
      !status.ok()) {
    if (!aliases.empty()) StoreAliases(Aliases()).IgnoreError();
    return status;
  }
  const std::lock_guard lock(mutex_);
  aliases_ = std::move(all_aliases);
  entries_.merge(added);
  return absl::OkStatus();
}

absl::Status Catalog::Drop(const std::string& name) {
  return Remove(name, std::nullopt);
}

absl::Status Catalog::DropUnused(const std::string& name,
                                 const std::string& instance) {
  // Holding it keeps it open.
  ASSIGN_OR_RETURN(const std::shared_ptr<Collection> collection, Get(name));
  // The caller's own load may take a moment to end. Another's is left alone.
  const Clock::time_point deadline = Clock::now() + kLoadEndPatience;
  while (collection->loading()) {
    if (Clock::now() > deadline)
      return absl::FailedPreconditionError("a load is using the collection");
    std::this_thread::sleep_for(kLoadEndPoll);
  }
  return Remove(name, instance);
}

absl::Status Catalog::Remove(
    const std::string& name,
    const std::optional<std::string>& unused_instance) {
  const std::lock_guard naming(naming_mutex_);
  RETURN_IF_ERROR(CheckHasNoAlias(name));
  ASSIGN_OR_RETURN(const std::shared_ptr<Entry> entry, Find(name));
  if (unused_instance.has_value() &&
      *unused_instance != DataFolder::InstanceOf(entry->path))
    return absl::FailedPreconditionError("the collection was made anew");
  {
    const std::lock_guard lock(entry->mutex);
    if (entry->open != nullptr) {
      RETURN_IF_ERROR(entry->open->Drop(unused_instance.has_value()));
    } else {
      RETURN_IF_ERROR(resources_.folder.Unpublish(entry->path));
      resources_.folder.Remove(entry->path);
    }
    entry->dropped = true;
    entry->open.reset();
  }
  const std::lock_guard lock(mutex_);
  open_.erase(entry);
  std::erase_if(entries_,
                [&](const auto& named) { return named.second == entry; });
  return absl::OkStatus();
}

void Catalog::AfterWrite(const std::shared_ptr<Collection>& collection) {
  if (RebuildDue(*collection, RebuildCause::kWrite)) rebuilds_->Add(collection);
}

void Catalog::Tick() {
  std::unique_lock lock(mutex_);
  const std::set<std::shared_ptr<Entry>> open = open_;
  lock.unlock();
  for (const std::shared_ptr<Entry>& entry : open) {
    std::unique_lock idle(entry->mutex, std::try_to_lock);
    if (!idle) continue;
    const std::shared_ptr<Collection> collection = entry->open;
    idle.unlock();
    if (collection != nullptr) collection->store().SyncWatermark();
  }
  const std::chrono::seconds idle_time(resources_.limits.idle_seconds);
  CloseUnused(most_open_, Clock::now() - idle_time);
}

}  // namespace barrow
