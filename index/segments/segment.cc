#include "index/segments/segment.h"

#include <utility>

#include "index/kernels/levels.h"

namespace barrow {

size_t Segment::bytes() const {
  constexpr size_t kBytesPerDocument = 64;
  return text_.size() + size() * kBytesPerDocument +
         sizeof(float) * (terms_.size() + masses_.size() + vectors_.size() +
                          counts_.size()) +
         sizeof(double) * precise_counts_.size();
}

std::optional<uint32_t> Segment::Find(absl::string_view id) const {
  const auto found = by_id_.find(id);
  return found == by_id_.end() ? std::nullopt : std::optional(found->second);
}

Bag Segment::bag(uint32_t document, const Vocabulary& vocabulary) const {
  const size_t first = ends_[document];
  Bag bag{.size = bag_size(document), .dimension = vocabulary.dimension()};
  if (vectors_.empty()) {
    bag = vocabulary.BagOf({terms(document), static_cast<size_t>(bag.size)});
  } else {
    bag.vectors = vectors_.data() + first * bag.dimension;
  }
  bag.weights_given = given_[document];
  if (!counts_.empty()) bag.counts = counts_.data() + first;
  if (!precise_counts_.empty())
    bag.precise_counts = precise_counts_.data() + first;
  return bag;
}

void Segment::Builder::AddCounts(const Bag& bag) {
  std::vector<float>& counts = open_->counts_;
  std::vector<double>& precise = open_->precise_counts_;
  for (int i = 0; i < bag.size; ++i) {
    const double count = bag.count(i);
    if (precise.empty() && counts.empty() && count == 1) continue;
    if (precise.empty()) counts.resize(open_->points() + i, 1);
    if (precise.empty() && count < 0x1p100 &&
        static_cast<float>(count) == count) {
      counts.push_back(static_cast<float>(count));
    } else {
      precise.insert(precise.end(), counts.begin(), counts.end());
      counts.clear();
      precise.push_back(count);
    }
  }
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
  if (bag.by_term) {
    segment.terms_.insert(segment.terms_.end(), bag.terms,
                          bag.terms + bag.size);
    const double total = bag.Weigh(rule_, weights_);
    for (const double weight : weights_) {
      segment.masses_.push_back(static_cast<float>(weight / total));
      uneven_ = uneven_ || weight != weights_[0];
    }
  } else {
    segment.vectors_.insert(segment.vectors_.end(), bag.point(0),
                            bag.point(bag.size));
  }
  segment.given_.push_back(bag.weights_given);
  segment.ends_.push_back(segment.ends_.back() + bag.size);
  if (segment.bytes() >= kFullBytes) Seal();
}

void Segment::Builder::Seal() {
  Segment& segment = *open_;
  segment.terms_.resize(segment.terms_.size() + kScanPadding);
  segment.masses_.resize(std::exchange(uneven_, false) ? segment.terms_.size()
                                                       : 0);
  segment.text_.shrink_to_fit();
  segment.terms_.shrink_to_fit();
  segment.precise_counts_.shrink_to_fit();
  for (auto* floats : {&segment.masses_, &segment.vectors_, &segment.counts_})
    floats->shrink_to_fit();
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
