#ifndef BARROW_SERVER_CLUSTER_MERGED_SEARCH_H_
#define BARROW_SERVER_CLUSTER_MERGED_SEARCH_H_

#include <cstddef>
#include <limits>
#include <map>
#include <set>
#include <span>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "server/cluster/router.h"

// One search over all buckets.
//
// Each node searches its share for the offset + k nearest hits, or groups. The
// true hits are among those, so merging the lists gives one machine's answer,
// and it is certified if each list is. Meanwhile the nodes report what they
// find. The distance of the (offset + k)-th best of these finds goes back to
// them as a threshold, which spares each the solves that only its own list
// would need.

namespace barrow::cluster {

// The best distances among finds. A group counts once, however often it is
// found: a retry repeats finds, and to count them twice would rule out true
// hits. Not thread-safe.
class Leaderboard {
 public:
  explicit Leaderboard(size_t places) : places_(places) {}

  void Add(const std::string& group, double distance);
  // The last place's distance; infinite until all places are taken.
  double threshold() const;

 private:
  const size_t places_;
  std::map<std::string, double> distances_;
  std::set<std::pair<double, std::string>> ranking_;
};

// Merges the outcomes of disjoint shares, and skips `offset` hits.
void MergeOutcomes(std::span<wire::SearchReply::Outcome> outcomes,
                   size_t offset, size_t k, v1::SearchResponse& response);

// `request` asks for the offset + k nearest.
absl::Status SearchAllBuckets(Router& router,
                              const wire::SearchRequest& request, size_t offset,
                              v1::SearchResponse& response);

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_MERGED_SEARCH_H_
