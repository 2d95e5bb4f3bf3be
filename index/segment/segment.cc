#include "index/segment/segment.h"

#include <algorithm>
#include <utility>

#include "index/kernels/levels.h"

namespace barrow {

std::optional<uint32_t> Segment::Find(absl::string_view id) const {
  const auto found = by_id_.find(id);
  return found == by_id_.end() ? std::nullopt : std::optional(found->second);
}

Bag Segment::bag(uint32_t document, const Vocabulary& vocabulary) const {
  const size_t first = ends_[document];
  Bag bag{.size = bag_size(document), .dimension = vocabulary.dimension()};
  bag.vectors = vectors_.at(first * bag.dimension);
  if (bag.vectors == nullptr)
    bag = vocabulary.BagOf({terms(document), static_cast<size_t>(bag.size)});
  bag.weights_given = given_[document];
  bag.counts = counts_.at(first);
  bag.precise_counts = precise_counts_.at(first);
  return bag;
}

void Segment::Prefetch(uint32_t document) const {
  constexpr size_t kPerLine = 64 / sizeof(TermId);
  const size_t first = ends_[document];
  const size_t end =
      std::min<size_t>(ends_[document + 1], first + 8 * kPerLine);
  for (size_t k = first; k < end; k += kPerLine) {
    __builtin_prefetch(terms_.at(k));
    __builtin_prefetch(masses_.at(k));
  }
}

void Segment::Builder::AddCounts(const Bag& bag) {
  const auto every = [&](const auto& holds) {
    bool all = true;
    for (int i = 0; i < bag.size && all; ++i) all = holds(bag.count(i));
    return all;
  };
  const auto append = [&]<typename T>(std::vector<T>& counts) {
    const size_t first = open_->points();
    counts.resize(first + bag.size, 1);
    for (int i = 0; i < bag.size; ++i)
      counts[first + i] = static_cast<T>(bag.count(i));
  };
  if (precise_counts_.empty()) {
    if (counts_.empty() && every([](double count) { return count == 1; }))
      return;
    if (bag.precise_counts == nullptr || every([](double count) {
          return count <= UINT16_MAX && static_cast<uint16_t>(count) == count;
        }))
      return append(counts_);
    precise_counts_.assign(counts_.begin(), counts_.end());
    counts_.clear();
  }
  append(precise_counts_);
}

void Segment::Builder::AddMasses(const Bag& bag) {
  const double total = bag.Weigh(rule_, weights_);
  masses_.resize(masses_.size() + bag.size);
  std::ranges::transform(
      weights_, masses_.end() - bag.size,
      [total](double weight) { return static_cast<float>(weight / total); });
  uneven_ = uneven_ || std::ranges::count(weights_, weights_[0]) < bag.size;
}

size_t Segment::Builder::OpenBytes() const {
  constexpr size_t kBytesPerDocument = 64;
  return open_->text_.size() + open_->size() * kBytesPerDocument +
         sizeof(float) * (terms_.size() + masses_.size() + vectors_.size()) +
         sizeof(uint16_t) * counts_.size() +
         sizeof(double) * precise_counts_.size();
}

void Segment::Builder::Add(absl::string_view id, absl::string_view attributes,
                           const Bag& bag) {
  if (open_ == nullptr) open_.reset(new Segment);
  Segment& segment = *open_;
  for (const absl::string_view text : {id, attributes}) {
    segment.text_.append(text.data(), text.size());
    segment.text_ends_.push_back(segment.text_.size());
  }
  AddCounts(bag);
  if (!bag.by_term) {
    vectors_.insert(vectors_.end(), bag.point(0), bag.point(bag.size));
  } else if (bag.size > 0) {
    terms_.insert(terms_.end(), bag.terms, bag.terms + bag.size);
    AddMasses(bag);
  }
  segment.given_.push_back(bag.weights_given);
  segment.ends_.push_back(segment.ends_.back() + bag.size);
  if (OpenBytes() >= kFullBytes) Seal();
}

void Segment::Builder::Seal() {
  Segment& segment = *open_;
  // Unused masses count too, so that a full segment is never merged again.
  segment.bytes_ = OpenBytes();
  terms_.resize(terms_.size() + kScanPadding);
  masses_.resize(std::exchange(uneven_, false) ? terms_.size() : 0);
  const auto take = []<typename T>(std::vector<T>& from, Array<T>& to) {
    to = Array<T>(from);
    from.clear();
  };
  take(terms_, segment.terms_);
  take(masses_, segment.masses_);
  take(vectors_, segment.vectors_);
  take(counts_, segment.counts_);
  take(precise_counts_, segment.precise_counts_);
  segment.text_.shrink_to_fit();
  segment.by_id_.reserve(segment.size());
  for (uint32_t document = 0; document < segment.size(); ++document)
    segment.by_id_.emplace(segment.id(document), document);
  sealed_.push_back(std::move(open_));
}

std::vector<std::shared_ptr<const Segment>> Segment::Builder::Finish() {
  if (open_ != nullptr) Seal();
  return std::exchange(sealed_, {});
}

}  // namespace barrow
