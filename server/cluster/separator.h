#ifndef BARROW_SERVER_CLUSTER_SEPARATOR_H_
#define BARROW_SERVER_CLUSTER_SEPARATOR_H_

#include <atomic>
#include <cstdint>
#include <map>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "server/cluster/keeper.h"
#include "server/cluster/periodic.h"
#include "server/cluster/roster.h"

namespace barrow::cluster {

// While all nodes are up, a node is asked only for its *primary* buckets: those
// that rank it first. It holds the rest in case another node fails. Were the
// two kinds mixed in its segments, each search would scan every replica of
// every document. So this moves them apart, in the background. No answer
// depends on it.
class Separator {
 public:
  // The references must outlive it.
  Separator(const Roster& roster, const Keeper& keeper);
  ~Separator();

 private:
  // What the last round saw of a collection.
  struct Seen {
    uint64_t sequence = 0;
    int busy_rounds = 0;
    // The last state that had nothing to move, and for which buckets.
    std::weak_ptr<const State> separated;
    Buckets primary;
  };

  absl::Status Round();
  absl::Status Step(Replica& replica, const Buckets& primary, Seen& seen);

  const Roster& roster_;
  const Keeper& keeper_;
  std::atomic<bool> stopping_ = false;
  std::map<std::string, Seen> seen_;  // By instance. Of the rounds' thread.
  Periodic rounds_;
};

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_SEPARATOR_H_
