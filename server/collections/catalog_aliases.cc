// The part of the catalog that keeps aliases. Each one names a collection that
// exists, and no collection has an alias's name.

#include <utility>

#include "base/status.h"
#include "base/text.h"
#include "server/collections/catalog.h"
#include "server/collections/settings.h"

namespace barrow {

absl::Status Catalog::LoadAliases() {
  ASSIGN_OR_RETURN(aliases_, resources_.folder.ReadAliases());
  // A restore that was cut short leaves aliases of nothing.
  const size_t left_over = std::erase_if(
      aliases_, [&](const auto& alias) { return !Find(alias.second).ok(); });
  return left_over == 0 ? absl::OkStatus() : StoreAliases(aliases_);
}

absl::Status Catalog::StoreAliases(const AliasMap& aliases) {
  absl::Status status = resources_.folder.WriteAliases(aliases);
  // The file may have been replaced all the same.
  if (!status.ok()) resources_.folder.WriteAliases(Aliases()).IgnoreError();
  return status;
}

AliasMap Catalog::Aliases() const {
  const std::lock_guard lock(mutex_);
  return aliases_;
}

std::string Catalog::Resolve(const std::string& name) const {
  const std::lock_guard lock(mutex_);
  const auto alias = aliases_.find(name);
  return alias == aliases_.end() ? name : alias->second;
}

absl::Status Catalog::CheckCanBeAlias(const std::string& name) const {
  RETURN_IF_ERROR(CheckCollectionName(name, resources_.limits));
  return CheckAliasFits(name, Find(name).ok());
}

absl::Status Catalog::CheckAliasesFit(
    const AliasMap& aliases,
    const std::map<std::string, std::string>& paths) const {
  for (const auto& [alias, collection] : aliases) {
    RETURN_IF_ERROR(CheckCanAdd(alias));
    if (paths.contains(alias) || !paths.contains(collection))
      return Damaged("the alias %s does not fit the collections",
                     Quoted(alias));
  }
  return absl::OkStatus();
}

absl::Status Catalog::CheckAliasFits(const std::string& name,
                                     bool is_collection) const {
  if (is_collection) {
    return Error(absl::StatusCode::kAlreadyExists,
                 "%s already exists, as a collection; an alias needs a name of "
                 "its own",
                 Quoted(name));
  }
  const AliasMap aliases = Aliases();
  if (aliases.contains(name) ||
      std::ssize(aliases) < resources_.limits.collections)
    return absl::OkStatus();
  return Exhausted("there are %d aliases, the limit (--max-collections)",
                   aliases.size());
}

absl::StatusOr<std::string> Catalog::SetAlias(const std::string& name,
                                              const Collection* collection) {
  const std::lock_guard naming(naming_mutex_);
  AliasMap aliases = Aliases();
  const auto old = aliases.extract(name);
  if (collection != nullptr) {
    RETURN_IF_ERROR(CheckCanBeAlias(name));
    if (collection->dropped()) return DroppedError();
    aliases[name] = collection->name();
  } else if (old.empty()) {
    return Error(absl::StatusCode::kNotFound, "there is no alias %s",
                 Quoted(name));
  }
  RETURN_IF_ERROR(StoreAliases(aliases));
  const std::lock_guard lock(mutex_);
  aliases_ = std::move(aliases);
  return old.empty() ? std::string() : old.mapped();
}

absl::Status Catalog::CheckHasNoAlias(const std::string& name) const {
  for (const auto& [alias, collection] : Aliases()) {
    if (alias == name) {
      return Error(absl::StatusCode::kFailedPrecondition,
                   "%s is an alias, and drop takes only a collection's own "
                   "name; remove an alias with alias --remove",
                   Quoted(name));
    }
    if (collection == name) {
      return Error(absl::StatusCode::kFailedPrecondition,
                   "the alias %s stands for the collection %s; move or remove "
                   "the alias first",
                   Quoted(alias), Quoted(name));
    }
  }
  return absl::OkStatus();
}

}  // namespace barrow
