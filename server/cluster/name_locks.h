#ifndef BARROW_SERVER_CLUSTER_NAME_LOCKS_H_
#define BARROW_SERVER_CLUSTER_NAME_LOCKS_H_

#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/cluster/engines.h"

namespace barrow::cluster {

// A readers-writer lock on a name, across the cluster: what extends a NameGate
// to the other nodes. A node that stalls loses it without knowing. So whatever
// a thread commits is guarded by the locks that it holds, and a write that was
// sent to an alias cannot land in a collection which the alias has left.
// It must be destroyed on the thread that took it.
class NameLock {
 public:
  static absl::StatusOr<std::shared_ptr<NameLock>> Take(
      Engines& engines, const char* purpose, const std::string& name,
      bool alone, const std::function<bool()>& cancelled);
  ~NameLock();

  // Makes `transaction` fail if this thread has lost any of its locks.
  static void Guard(Transaction& transaction);

 private:
  explicit NameLock(std::unique_ptr<Claim> claim);

  const std::unique_ptr<Claim> claim_;
};

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_NAME_LOCKS_H_
