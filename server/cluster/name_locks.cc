#include "server/cluster/name_locks.h"

#include <utility>
#include <vector>

#include "absl/strings/escaping.h"
#include "base/status.h"

namespace barrow::cluster {
namespace {

thread_local std::vector<const Claim*> name_locks_of_thread;

}  // namespace

absl::StatusOr<std::shared_ptr<NameLock>> NameLock::Take(
    Engines& engines, const char* purpose, const std::string& name, bool alone,
    const std::function<bool()>& cancelled) {
  // A name may have slashes.
  const std::string all =
      engines.layout().Claims(purpose, absl::BytesToHexString(name));
  const std::string exclusive = all + "alone/";
  ASSIGN_OR_RETURN(std::unique_ptr<Claim> claim,
                   engines.lease().Queue(alone ? exclusive : all + "shared/",
                                         alone ? all : exclusive, cancelled));
  return std::shared_ptr<NameLock>(new NameLock(std::move(claim)));
}

NameLock::NameLock(std::unique_ptr<Claim> claim) : claim_(std::move(claim)) {
  name_locks_of_thread.push_back(claim_.get());
}

NameLock::~NameLock() { std::erase(name_locks_of_thread, claim_.get()); }

void NameLock::Guard(Transaction& transaction) {
  for (const Claim* claim : name_locks_of_thread) claim->Guard(transaction);
}

}  // namespace barrow::cluster
