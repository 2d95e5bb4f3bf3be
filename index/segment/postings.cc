#include "index/segment/postings.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace barrow {
namespace {

// With fewer documents, most lists would hold one posting.
constexpr size_t kFewestIndexedDocuments = 128;

// A counting sort, by term, of the documents whose bags end at `ends`.
void AddBlock(std::span<const uint32_t> ends, std::span<const TermId> terms,
              std::span<const uint16_t> counts, Image::Builder& image) {
  constexpr uint32_t kMostCount = Postings::Posting::kMostCount;
  const auto own_terms =
      terms.subspan(ends.front(), ends.back() - ends.front());
  // At first the length of each term's list, then where its next posting goes.
  std::vector<uint32_t> next(
      own_terms.empty() ? 0 : std::ranges::max(own_terms) + 1);
  const auto count_of = [&](uint32_t point) -> uint32_t {
    return counts.empty() ? 1 : counts[point];
  };
  for (uint32_t point = ends.front(); point < ends.back(); ++point)
    next[terms[point]] += (count_of(point) + kMostCount - 1) / kMostCount;
  std::vector<TermId> distinct;
  std::vector<uint32_t> starts = {0};
  for (TermId term = 0; term < next.size(); ++term) {
    if (next[term] == 0) continue;
    distinct.push_back(term);
    const uint32_t length = std::exchange(next[term], starts.back());
    starts.push_back(starts.back() + length);
  }

  std::vector<Postings::Posting> postings(starts.back());
  for (uint32_t document = 0; document + 1 < ends.size(); ++document) {
    for (uint32_t point = ends[document]; point < ends[document + 1]; ++point) {
      uint32_t& place = next[terms[point]];
      for (uint32_t left = count_of(point); left > 0; ++place) {
        const uint32_t part = std::min(left, kMostCount);
        postings[place] = {document, part};
        left -= part;
      }
    }
  }
  image.Add(std::move(distinct));
  image.Add(std::move(starts));
  image.Add(std::move(postings));
}

// The first position in [low, high) whose term is not below `term`, or `high`.
// It is quickest if that is near `high`.
size_t SearchBackwards(std::span<const TermId> terms, size_t low, size_t high,
                       TermId term) {
  size_t leap = 1;
  while (leap <= high - low && terms[high - leap] >= term) {
    high -= leap;
    leap *= 2;
  }
  const auto rest = terms.first(high).last(std::min(leap, high - low));
  return high - (rest.end() - std::ranges::lower_bound(rest, term));
}

}  // namespace

void Postings::Block::Find(std::span<const TermId> wanted,
                           std::vector<std::span<const Posting>>& lists) const {
  lists.assign(wanted.size(), {});
  size_t position = 0;
  for (size_t k = 0; k < wanted.size() && position < terms.size(); ++k) {
    if (terms[position] < wanted[k]) {
      // This is where it would be if the block lacked no term on the way.
      const size_t farthest = position + (wanted[k] - terms[position]);
      position = SearchBackwards(terms, position,
                                 std::min(farthest, terms.size()), wanted[k]);
    }
    if (position == terms.size() || terms[position] != wanted[k]) continue;
    lists[k] = list(position);
    __builtin_prefetch(lists[k].data());
  }
}

Postings::Postings(Image::Reader& reader) {
  const std::span<const double> largest_lengths = reader.Next<double>();
  const std::span<const float> inverse_weights = reader.Next<float>();
  const std::span<const float> dampings = reader.Next<float>();
  const std::span<const float> axis_masses = reader.Next<float>();
  for (const double largest_length : largest_lengths) {
    const size_t first = blocks_.size() * kBlockDocuments;
    const size_t size =
        std::min<size_t>(kBlockDocuments, dampings.size() - first);
    Block& block = blocks_.emplace_back();
    block.terms = reader.Next<TermId>();
    block.starts = reader.Next<uint32_t>();
    block.postings = reader.Next<Posting>();
    block.inverse_weights = inverse_weights.subspan(first, size);
    block.dampings = dampings.subspan(first, size);
    block.axis_masses = axis_masses.subspan(first, size);
    block.largest_length = largest_length;
  }
}

void Postings::Builder::Add(const Bag& bag, std::span<const double> weights) {
  if (bag.size > 0 && (!bag.by_term || bag.weights_given)) possible_ = false;
  if (!possible_) return;
  double length = 0;
  double weight = 0;
  double axis_weight = 0;
  for (int i = 0; i < bag.size; ++i) {
    const double count = bag.count(i);
    length += count;
    weight += weights[i];
    if (bag.is_axis(i)) axis_weight += weights[i];
    if (count > UINT16_MAX || std::floor(count) != count) possible_ = false;
  }
  if (dampings_.size() % kBlockDocuments == 0) largest_lengths_.push_back(0);
  largest_lengths_.back() = std::max(largest_lengths_.back(), length);
  const double inverse_weight = bag.size > 0 ? 1 / weight : 0;
  inverse_weights_.push_back(static_cast<float>(inverse_weight));
  dampings_.push_back(static_cast<float>(Bm25Damping(length, rule_)));
  axis_masses_.push_back(static_cast<float>(axis_weight * inverse_weight));
}

void Postings::Builder::MoveTo(Image::Builder& image,
                               std::span<const uint32_t> ends,
                               std::span<const TermId> terms,
                               std::span<const uint16_t> counts) {
  if (!possible_ || dampings_.size() < kFewestIndexedDocuments) {
    inverse_weights_.clear();
    dampings_.clear();
    axis_masses_.clear();
    largest_lengths_.clear();
  }
  const size_t documents = dampings_.size();
  image.Add(std::move(largest_lengths_));
  image.Add(std::move(inverse_weights_));
  image.Add(std::move(dampings_));
  image.Add(std::move(axis_masses_));
  for (size_t first = 0; first < documents; first += kBlockDocuments) {
    const size_t size = std::min<size_t>(kBlockDocuments, documents - first);
    AddBlock(ends.subspan(first, size + 1), terms, counts, image);
  }
}

}  // namespace barrow
