#include "index/search/clusters.h"

#include <algorithm>

namespace barrow {

size_t Clusters::NodeOf(const Candidate& document) {
  const auto [entry, is_new] =
      nodes_.try_emplace(document.place(), documents_.size());
  if (is_new) {
    documents_.push_back(document);
    parents_.push_back(entry->second);
  }
  return entry->second;
}

size_t Clusters::RootOf(size_t node) {
  while (parents_[node] != node) {
    // Path halving keeps the trees shallow.
    parents_[node] = parents_[parents_[node]];
    node = parents_[node];
  }
  return node;
}

void Clusters::Join(const Candidate& a, const Candidate& b) {
  const size_t root_of_a = RootOf(NodeOf(a));
  const size_t root_of_b = RootOf(NodeOf(b));
  parents_[root_of_b] = root_of_a;
}

std::vector<std::vector<Candidate>> Clusters::List(const Snapshot& snapshot) {
  std::vector<std::vector<Candidate>> sets(documents_.size());
  for (size_t node = 0; node < documents_.size(); ++node)
    sets[RootOf(node)].push_back(documents_[node]);
  std::erase_if(sets, [](const auto& set) { return set.empty(); });
  const auto before = [&](const Candidate& a, const Candidate& b) {
    return snapshot.Before(a, b);
  };
  for (std::vector<Candidate>& set : sets) std::ranges::sort(set, before);
  std::ranges::sort(sets, [&](const auto& a, const auto& b) {
    return a.size() != b.size() ? a.size() > b.size() : before(a[0], b[0]);
  });
  return sets;
}

}  // namespace barrow
