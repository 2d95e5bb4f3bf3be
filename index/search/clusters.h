#ifndef BARROW_INDEX_SEARCH_CLUSTERS_H_
#define BARROW_INDEX_SEARCH_CLUSTERS_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "index/segment/snapshot.h"

namespace barrow {

// Gathers pairs of documents into connected sets, by union-find. Its memory
// grows with the documents, not with the pairs. Not thread-safe.
class Clusters {
 public:
  void Join(const Candidate& a, const Candidate& b);

  // The largest first, and then by first member. Members are in order of id.
  std::vector<std::vector<Candidate>> List(const Snapshot& snapshot);

 private:
  size_t NodeOf(const Candidate& document);
  size_t RootOf(size_t node);

  absl::flat_hash_map<uint64_t, size_t> nodes_;  // By the document's place.
  std::vector<Candidate> documents_;
  std::vector<size_t> parents_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_CLUSTERS_H_
