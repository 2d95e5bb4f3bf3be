#ifndef BARROW_SERVER_CLUSTER_ROSTER_H_
#define BARROW_SERVER_CLUSTER_ROSTER_H_

#include <chrono>
#include <cstdint>
#include <map>
#include <mutex>
#include <set>
#include <string>

#include "absl/status/status.h"
#include "base/stopwatch.h"
#include "server/cluster/engines.h"
#include "server/cluster/placement.h"

namespace barrow::cluster {

// The live nodes and the buckets that they serve, as this node last read them
// from etcd. Thread-safe.
class Roster {
 public:
  // A node that has left counts as away for `repair_delay`. `engines` must
  // outlive the roster.
  Roster(Engines& engines, std::chrono::seconds repair_delay)
      : engines_(engines), repair_delay_(repair_delay) {}

  // This node's address. Set it once, before the first announcement.
  void SetSelf(std::string address);
  std::string self() const;

  absl::Status Refresh();
  // Tells the others what this node serves, unless etcd has that already.
  absl::Status Announce(const wire::Member& member);
  // Takes this node off the list for good.
  absl::Status Withdraw();

  // etcd's, at the last refresh.
  int64_t revision() const;
  std::set<std::string> Live() const;
  std::set<std::string> Away() const;
  bool IsLive(const std::string& address) const;
  // Whether this is the oldest node, which does the cluster's housekeeping.
  bool Leads() const;
  // With an entry for every live node.
  Holders HoldersOf(const std::string& instance) const;

 private:
  struct Listed {
    wire::Member member;
    int64_t lease = 0;
    int64_t joined = 0;  // A revision.
  };

  bool IsAnnounced(const wire::Member& member) const;

  Engines& engines_;
  const std::chrono::seconds repair_delay_;

  std::mutex announcing_mutex_;
  bool withdrawn_ = false;  // Guarded by announcing_mutex_.

  mutable std::mutex mutex_;  // Guards the rest.
  std::string self_;
  int64_t revision_ = 0;
  std::map<std::string, Listed> live_;
  std::map<std::string, Clock::time_point> left_at_;
};

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_ROSTER_H_
