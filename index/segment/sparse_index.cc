#include "index/segment/sparse_index.h"

#include <algorithm>
#include <deque>

namespace barrow {

SparseIndex::SparseIndex(uint32_t documents,
                         absl::FunctionRef<void(uint32_t, SparseVector&)> embed)
    : totals_(documents) {
  // Keys are numbered as they appear, so that only this pass hashes them.
  struct Entry {
    uint32_t number;
    float value;
  };
  std::deque<Entry> entries;
  std::vector<uint32_t> lengths(documents);
  SparseVector vector;
  for (uint32_t document = 0; document < documents; ++document) {
    embed(document, vector);
    lengths[document] = vector.size();
    for (const auto& [key, value] : vector) ranges_.prefetch(key);
    for (const auto& [key, value] : vector) {
      Range& range = ranges_[key];
      if (range.size++ == 0) range.begin = ranges_.size() - 1;
      entries.push_back({range.begin, value});
      totals_[document] += value;
    }
  }
  std::vector<uint32_t> next(ranges_.size());
  uint32_t count = 0;
  for (auto& [key, range] : ranges_) {
    next[std::exchange(range.begin, count)] = count;
    count += range.size;
  }
  postings_.resize(count);
  auto entry = entries.begin();
  for (uint32_t document = 0; document < documents; ++document) {
    for (uint32_t k = 0; k < lengths[document]; ++k, ++entry)
      postings_[next[entry->number]++] = {document, entry->value};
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
