#ifndef BARROW_SERVER_CLUSTER_PLACEMENT_H_
#define BARROW_SERVER_CLUSTER_PLACEMENT_H_

#include <bitset>
#include <map>
#include <set>
#include <string>

#include "absl/strings/string_view.h"

// Which node keeps which records. An id hashes to a bucket, and each bucket
// ranks the nodes by a hash of the two (rendezvous hashing; Thaler and
// Ravishankar, 1998). Its first few nodes are its owners, so a node that comes
// or goes moves only the buckets that it gains or loses.
//
// Every node works this out for itself, from the list of live nodes. While the
// lists differ, a bucket may have too many copies or too few. No answer depends
// on that: a node announces a bucket only once it has loaded it, and refuses a
// request for one that it lacks.

namespace barrow::cluster {

// Part of the stored format. It allows some thirty nodes an even load.
inline constexpr int kBuckets = 256;
inline constexpr int kDefaultReplicas = 2;

using Buckets = std::bitset<kBuckets>;
// The buckets of one collection that each node has, or is to answer for.
using Holders = std::map<std::string, Buckets>;

int BucketOf(absl::string_view id);
inline Buckets AllBuckets() { return Buckets().set(); }
std::string ToBytes(const Buckets& buckets);
Buckets BucketsFrom(absl::string_view bytes);

// The buckets of which `node` is among the first `replicas` of `nodes`.
Buckets OwnedBy(const std::string& node, const std::set<std::string>& nodes,
                int replicas);

// The buckets that `node` should hold next. `live` has every live node. Those
// that are `away` are expected back, so their buckets move only if no other
// copy is left. A node lets go of buckets only once their owners have them.
Buckets NextHolding(const std::string& node, const Holders& live,
                    const std::set<std::string>& away, int replicas);

// Gives each of `wanted` to the first in its ranking that holds it, and that is
// not `shunned` if there is a choice. One that nobody holds is left out.
Holders Route(const Buckets& wanted, const Holders& holders,
              const std::set<std::string>& shunned);

// The fewest copies that any bucket has, and how many all lack of `replicas`.
struct Redundancy {
  int fewest = 0;
  int missing = 0;
};
Redundancy RedundancyOf(const Holders& holders, int replicas);

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_PLACEMENT_H_
