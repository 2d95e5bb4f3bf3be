#include "index/segment/sparse_index.h"

#include <algorithm>
#include <deque>

#include "base/status.h"

namespace barrow {
namespace {

constexpr uint32_t kDocumentsPerCheck = 32;

// An entry of a vector, with its key replaced by a number.
struct NumberedEntry {
  uint32_t key_number;
  float value;
};

}  // namespace

// A counting sort of all entries by key.
absl::StatusOr<SparseIndex> SparseIndex::Build(uint32_t documents, Embed embed,
                                               Job& job) {
  SparseIndex index;
  index.totals_.resize(documents);
  // Keys are numbered as they appear, so that only this pass hashes them. Until
  // the next one, a range's `begin` holds its key's number.
  std::deque<NumberedEntry> entries;
  std::vector<uint32_t> lengths(documents);
  SparseVector vector;
  for (uint32_t document = 0; document < documents; ++document) {
    if (document % kDocumentsPerCheck == 0) RETURN_IF_ERROR(job.Check());
    embed(document, vector);
    lengths[document] = vector.size();
    for (const auto& [key, value] : vector) index.ranges_.prefetch(key);
    for (const auto& [key, value] : vector) {
      Range& range = index.ranges_[key];
      if (range.size == 0) range.begin = index.ranges_.size() - 1;
      ++range.size;
      entries.push_back({range.begin, value});
      index.totals_[document] += value;
    }
  }

  std::vector<uint32_t> next_posting(index.ranges_.size());
  uint32_t count = 0;
  for (auto& [key, range] : index.ranges_) {
    next_posting[range.begin] = count;
    range.begin = count;
    count += range.size;
  }

  index.postings_.resize(count);
  auto entry = entries.begin();
  for (uint32_t document = 0; document < documents; ++document) {
    if (document % kDocumentsPerCheck == 0) RETURN_IF_ERROR(job.Check());
    for (uint32_t k = 0; k < lengths[document]; ++k) {
      uint32_t& place = next_posting[entry->key_number];
      index.postings_[place] = {document, entry->value};
      ++place;
      ++entry;
    }
  }
  return index;
}

size_t SparseIndex::bytes() const {
  return ranges_.capacity() * (sizeof(uint64_t) + sizeof(Range) + 1) +
         postings_.size() * sizeof(Posting) + totals_.size() * sizeof(double);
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
