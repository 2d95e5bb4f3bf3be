// The part of a cluster's catalog that keeps aliases. They are one value in
// etcd, which is read along with every name. Each change of a name or an alias
// is conditional on the other, so no alias is left without its collection, and
// no name is both.

#include <utility>

#include "base/status.h"
#include "base/text.h"
#include "server/cluster/name_locks.h"
#include "server/cluster/shared_catalog.h"
#include "server/collections/settings.h"

namespace barrow::cluster {
namespace {

// So often is a change tried again if other changes come between.
constexpr int kAliasAttempts = 8;

}  // namespace

std::string SharedCatalog::SerializeAliases(const AliasMap& aliases) {
  stored::Aliases stored;
  stored.mutable_collections()->insert(aliases.begin(), aliases.end());
  return stored.SerializeAsString();
}

absl::StatusOr<SharedCatalog::Lookup> SharedCatalog::LookUp(
    const std::string& name) const {
  const Layout& layout = engines_.layout();
  ASSIGN_OR_RETURN(
      const Outcome outcome,
      engines_.etcd().Run(
          Transaction().Get(layout.names() + name).Get(layout.aliases())));
  Lookup found;
  if (const KeyValue* tip = outcome.Found(0)) {
    ASSIGN_OR_RETURN(found.tip, Tip::Of(layout, *tip));
  }
  if (const KeyValue* entry = outcome.Found(1)) {
    ASSIGN_OR_RETURN(const stored::Aliases stored,
                     ParseValue<stored::Aliases>(*entry));
    found.aliases.insert(stored.collections().begin(),
                         stored.collections().end());
    found.aliases_revision = entry->mod_revision();
  }
  const std::lock_guard lock(mutex_);
  if (found.aliases_revision > aliases_revision_) {
    aliases_revision_ = found.aliases_revision;
    aliases_ = found.aliases;
  }
  return found;
}

AliasMap SharedCatalog::Aliases() const {
  const std::lock_guard lock(mutex_);
  return aliases_;
}

std::string SharedCatalog::Resolve(const std::string& name) const {
  const std::lock_guard lock(mutex_);
  const auto alias = aliases_.find(name);
  return alias == aliases_.end() ? name : alias->second;
}

absl::Status SharedCatalog::CheckCanBeAlias(const std::string& name) const {
  RETURN_IF_ERROR(CheckCollectionName(name, resources().limits));
  ASSIGN_OR_RETURN(const Lookup found, LookUp(name));
  return CheckAliasFits(name, found.tip.has_value());
}

absl::StatusOr<bool> SharedCatalog::TrySetAlias(const std::string& name,
                                                const Collection* collection,
                                                Lookup found) {
  const Layout& layout = engines_.layout();
  Transaction transaction;
  transaction.IfChangedAt(layout.aliases(), found.aliases_revision);
  NameLock::Guard(transaction);
  found.aliases.erase(name);
  if (collection != nullptr) {
    RETURN_IF_ERROR(CheckAliasFits(name, found.tip.has_value()));
    ASSIGN_OR_RETURN(const Tip target, SharedLog(engines_, collection->name(),
                                                 collection->instance())
                                           .ReadTip());
    transaction.IfCreatedAt(layout.names() + name, 0)
        .IfCreatedAt(layout.names() + target.name, target.created);
    found.aliases[name] = target.name;
  }
  transaction.Put(layout.aliases(), SerializeAliases(found.aliases));
  ASSIGN_OR_RETURN(const Outcome outcome, engines_.etcd().Run(transaction));
  return outcome.succeeded;
}

absl::StatusOr<std::string> SharedCatalog::SetAlias(
    const std::string& name, const Collection* collection) {
  std::optional<std::string> previous;
  for (int attempt = 0; attempt < kAliasAttempts; ++attempt) {
    ASSIGN_OR_RETURN(Lookup found, LookUp(name));
    const auto old = found.aliases.find(name);
    const bool exists = old != found.aliases.end();
    if (collection == nullptr && !exists) {
      // An earlier attempt, whose answer was lost, may have removed it.
      if (previous.has_value()) return *previous;
      return Error(absl::StatusCode::kNotFound, "there is no alias %s",
                   Quoted(name));
    }
    if (!previous.has_value()) previous = exists ? old->second : "";
    ASSIGN_OR_RETURN(const bool done,
                     TrySetAlias(name, collection, std::move(found)));
    if (done) return *previous;
  }
  return absl::UnavailableError(
      "this node lost its lease in etcd while it changed the alias; try again");
}

absl::StatusOr<std::shared_ptr<void>> SharedCatalog::LockForWrites(
    const std::string& name, bool alone, const NameGate::Cancelled& cancelled) {
  if (!alone) {
    ASSIGN_OR_RETURN(const Lookup found, LookUp(name));
    // A collection's own name never moves.
    if (found.tip.has_value()) return std::shared_ptr<void>();
  }
  ASSIGN_OR_RETURN(std::shared_ptr<void> lock,
                   NameLock::Take(engines_, "alias", name, alone, cancelled));
  // The alias may have moved during the wait.
  if (alone) RETURN_IF_ERROR(LookUp(name).status());
  return lock;
}

}  // namespace barrow::cluster
