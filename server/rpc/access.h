#ifndef BARROW_SERVER_RPC_ACCESS_H_
#define BARROW_SERVER_RPC_ACCESS_H_

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "server/collections/catalog.h"
#include "server/rpc/keys.h"

namespace barrow {

// The catalog as one caller's key may see it. Handlers reach collections only
// through this.
//
// A key may use a name that it lists, and an alias of a collection that it
// lists. Any other name is refused in the same words, whether or not it exists.
class Access {
 public:
  Access(Catalog& catalog, Grant grant)
      : catalog_(catalog), grant_(std::move(grant)) {}

  const Grant& grant() const { return grant_; }

  absl::Status CheckMayUse(const std::string& name) const;
  // For making, moving or removing a name, which an alias gives no right to.
  absl::Status CheckListed(const std::string& name) const;

  // As Catalog::Get().
  absl::StatusOr<std::shared_ptr<Collection>> Open(
      const std::string& name, const std::string& instance = "") const;

  // A collection to write to. The name cannot move to another while the pass
  // lasts, so let go of it as soon as the write is committed.
  struct WriteTarget {
    std::unique_ptr<NameGate::Pass> pass;
    std::shared_ptr<Collection> collection;
  };
  absl::StatusOr<WriteTarget> OpenToWrite(const std::string& name,
                                          const std::string& instance,
                                          const Job::Options& work) const;

  // These two give the names that the key may use.
  std::vector<std::string> Names() const;
  AliasMap Aliases() const;
  // Those collections, and any that it reaches only through an alias.
  std::vector<std::string> Reachable() const;

  // Adds the collection's aliases, and removes what names other collections.
  void Complete(v1::Collection& description) const;
  // The same for the lineage of a copy that is backed up.
  stored::Head WithoutOthersNames(stored::Head head) const;

 private:
  Catalog& catalog_;
  Grant grant_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_RPC_ACCESS_H_
