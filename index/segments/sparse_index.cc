#include "index/segments/sparse_index.h"

#include <algorithm>

namespace barrow {

SparseIndex::SparseIndex(uint32_t documents,
                         absl::FunctionRef<void(uint32_t, SparseVector&)> embed)
    : totals_(documents) {
  // Embedding twice is cheaper than holding every vector in between.
  SparseVector vector;
  for (uint32_t document = 0; document < documents; ++document) {
    embed(document, vector);
    for (const auto& [key, value] : vector) {
      ++ranges_[key].size;
      totals_[document] += value;
    }
  }
  uint32_t count = 0;
  for (auto& [key, range] : ranges_) {
    range.begin = count;
    count += std::exchange(range.size, 0);
  }
  postings_.resize(count);
  for (uint32_t document = 0; document < documents; ++document) {
    embed(document, vector);
    for (const auto& [key, value] : vector) {
      Range& range = ranges_[key];
      postings_[range.begin + range.size++] = {document, value};
    }
  }
}

std::span<const SparseIndex::Posting> SparseIndex::Find(uint64_t key,
                                                        uint32_t begin,
                                                        uint32_t end) const {
  const auto found = ranges_.find(key);
  if (found == ranges_.end()) return {};
  const auto all =
      std::span(postings_).subspan(found->second.begin, found->second.size);
  const auto bound = [&](uint32_t document) {
    return std::ranges::lower_bound(all, document, {}, &Posting::document);
  };
  return {begin == 0 ? all.begin() : bound(begin),
          end >= totals_.size() ? all.end() : bound(end)};
}

}  // namespace barrow
