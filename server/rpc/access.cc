#include "server/rpc/access.h"

#include <set>

#include "base/status.h"
#include "base/text.h"

namespace barrow {

absl::Status Access::CheckListed(const std::string& name) const {
  if (grant_.Lists(name)) return absl::OkStatus();
  return Error(absl::StatusCode::kPermissionDenied,
               "the API key is limited to some collections, and %s is not "
               "among them",
               Quoted(name));
}

absl::Status Access::CheckMayUse(const std::string& name) const {
  if (!grant_.limited || grant_.Lists(name)) return absl::OkStatus();
  RETURN_IF_ERROR(catalog_.Refresh());
  if (grant_.Lists(catalog_.Resolve(name))) return absl::OkStatus();
  return CheckListed(name);
}

absl::StatusOr<std::shared_ptr<Collection>> Access::Open(
    const std::string& name, const std::string& instance) const {
  if (grant_.Lists(name)) return catalog_.Get(name, instance);
  RETURN_IF_ERROR(CheckMayUse(name));
  absl::StatusOr<std::shared_ptr<Collection>> collection =
      catalog_.Get(name, instance);
  // The alias may have moved in between.
  const std::string reached =
      collection.ok() ? (*collection)->name() : catalog_.Resolve(name);
  if (!grant_.Lists(reached)) return CheckListed(name);
  return collection;
}

absl::StatusOr<Access::WriteTarget> Access::OpenToWrite(
    const std::string& name, const std::string& instance,
    const Job::Options& work) const {
  RETURN_IF_ERROR(CheckMayUse(name));
  WriteTarget target;
  ASSIGN_OR_RETURN(target.pass, catalog_.writes().Share(name, work.cancelled));
  ASSIGN_OR_RETURN(target.collection, Open(name, instance));
  return target;
}

std::vector<std::string> Access::Names() const {
  std::vector<std::string> names = catalog_.Names();
  std::erase_if(names,
                [&](const std::string& name) { return !grant_.Lists(name); });
  return names;
}

AliasMap Access::Aliases() const {
  AliasMap aliases = catalog_.Aliases();
  std::erase_if(aliases, [&](const auto& alias) {
    return !grant_.Lists(alias.first) && !grant_.Lists(alias.second);
  });
  return aliases;
}

std::vector<std::string> Access::Reachable() const {
  const std::vector<std::string> names = Names();
  std::set<std::string> reachable(names.begin(), names.end());
  for (const auto& [alias, collection] : Aliases())
    reachable.insert(collection);
  return {reachable.begin(), reachable.end()};
}

void Access::Complete(v1::Collection& description) const {
  for (const auto& [alias, collection] : Aliases()) {
    if (collection == description.name()) description.add_aliases(alias);
  }
  if (!grant_.Lists(description.copy_of())) description.clear_copy_of();
}

stored::Head Access::WithoutOthersNames(stored::Head head) const {
  if (!head.has_lineage()) return head;
  for (auto& ancestor : *head.mutable_lineage()->mutable_ancestors()) {
    if (!grant_.Lists(ancestor.name())) ancestor.clear_name();
  }
  return head;
}

}  // namespace barrow
