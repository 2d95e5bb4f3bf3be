#include "index/segment/doc_set.h"

#include <algorithm>
#include <map>
#include <utility>

#include "base/status.h"

namespace barrow {

DocSet DocSet::Of(std::span<const Candidate> documents) {
  std::map<uint32_t, std::vector<uint32_t>> by_segment;
  for (const Candidate& c : documents)
    by_segment[c.segment].push_back(c.document);
  DocSet set;
  for (auto& [segment, numbers] : by_segment) {
    if (!std::ranges::is_sorted(numbers)) std::ranges::sort(numbers);
    set.Add(segment, Bitmap(numbers.size(), numbers.data()));
  }
  return set;
}

void DocSet::Add(uint32_t segment, Bitmap documents) {
  const size_t count = documents.cardinality();
  if (count == 0) return;
  members_.push_back({segment, std::move(documents), size_});
  size_ += count;
}

bool DocSet::Contains(const Candidate& document) const {
  const auto found = std::ranges::lower_bound(members_, document.segment, {},
                                              &Members::segment);
  return found != members_.end() && found->segment == document.segment &&
         found->documents.contains(document.document);
}

absl::Status DocSet::ForEachBlock(size_t grain, Job& job, Visit visit) const {
  return job.ParallelFor(size_, grain, [&](size_t begin, size_t end) {
    return Read(begin, end, visit);
  });
}

const DocSet::Members& DocSet::MembersAt(size_t rank) const {
  return *std::prev(
      std::ranges::upper_bound(members_, rank, {}, &Members::first_rank));
}

absl::Status DocSet::Read(size_t begin, size_t end, Visit visit) const {
  std::vector<uint32_t> numbers(end - begin);
  std::vector<Candidate> block;
  for (size_t rank = begin; rank < end; rank += block.size()) {
    const Members& members = MembersAt(rank);
    uint32_t first = 0;
    members.documents.select(rank - members.first_rank, &first);
    roaring_uint32_iterator_t cursor;
    roaring_init_iterator(&members.documents.roaring, &cursor);
    roaring_move_uint32_iterator_equalorlarger(&cursor, first);
    block.resize(
        roaring_read_uint32_iterator(&cursor, numbers.data(), end - rank));
    for (size_t k = 0; k < block.size(); ++k)
      block[k] = {members.segment, numbers[k]};
    RETURN_IF_ERROR(visit(block, rank));
  }
  return absl::OkStatus();
}

std::vector<Candidate> DocSet::List() const {
  std::vector<Candidate> all;
  all.reserve(size_);
  for (const Members& members : members_) {
    for (const uint32_t document : members.documents)
      all.push_back({members.segment, document});
  }
  return all;
}

std::vector<Candidate> DocSet::AtRanks(std::span<const size_t> ranks) const {
  // To seek a rank may take as long as to read this many.
  constexpr size_t kReadsPerSeek = 256;
  std::vector<Candidate> found;
  found.reserve(ranks.size());
  const auto pick = [&](std::span<Candidate> block, size_t first) {
    while (found.size() < ranks.size() &&
           ranks[found.size()] < first + block.size())
      found.push_back(block[ranks[found.size()] - first]);
    return absl::OkStatus();
  };
  while (found.size() < ranks.size()) {
    const size_t begin = ranks[found.size()];
    const auto past = std::ranges::lower_bound(ranks.subspan(found.size()),
                                               begin + kReadsPerSeek);
    Read(begin, *std::prev(past) + 1, pick).IgnoreError();
  }
  return found;
}

bool DocSet::HasPoints(const Snapshot& snapshot, size_t points) const {
  size_t found = 0;
  for (const Members& members : members_) {
    const Segment& segment = *snapshot.parts()[members.segment].segment;
    for (const uint32_t document : members.documents) {
      found += segment.bag_size(document);
      if (found >= points) return true;
    }
  }
  return false;
}

}  // namespace barrow
