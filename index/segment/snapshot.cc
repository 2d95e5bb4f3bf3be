#include "index/segment/snapshot.h"

#include <algorithm>
#include <bit>
#include <map>
#include <utility>

namespace barrow {
namespace {

// This many segments within a factor of four in size become one.
constexpr size_t kMergeWidth = 4;

}  // namespace

Snapshot::Snapshot(std::shared_ptr<const Generation> generation,
                   Vocabulary vocabulary, bool free)
    : generation_(std::move(generation)),
      vocabulary_(std::move(vocabulary)),
      free_(free) {}

size_t Snapshot::size() const {
  size_t count = 0;
  for (const Part& part : parts_) count += part.live_count;
  return count;
}

size_t Snapshot::points() const {
  size_t count = 0;
  for (const Part& part : parts_) count += part.segment->points();
  return count;
}

std::optional<Candidate> Snapshot::Find(absl::string_view id) const {
  for (uint32_t s = 0; s < parts_.size(); ++s) {
    const std::optional<uint32_t> document = parts_[s].segment->Find(id);
    if (document.has_value() && parts_[s].live(*document))
      return Candidate{s, *document};
  }
  return std::nullopt;
}

std::vector<Candidate> Snapshot::ById() const {
  std::vector<Candidate> all;
  all.reserve(size());
  for (uint32_t s = 0; s < parts_.size(); ++s) {
    for (uint32_t document = 0; document < parts_[s].segment->size();
         ++document) {
      if (parts_[s].live(document)) all.push_back({s, document});
    }
  }
  std::ranges::sort(all, {}, [&](const Candidate& c) { return id(c); });
  return all;
}

size_t Snapshot::Erase(std::span<const std::string> ids) {
  size_t erased = 0;
  std::vector<std::shared_ptr<std::vector<bool>>> copies(parts_.size());
  for (const std::string& id : ids) {
    const std::optional<Candidate> found = Find(id);
    if (!found.has_value()) continue;
    Part& part = parts_[found->segment];
    auto& copy = copies[found->segment];
    if (copy == nullptr) {
      copy = std::make_shared<std::vector<bool>>(
          part.deleted ? *part.deleted
                       : std::vector<bool>(part.segment->size()));
      part.deleted = copy;
    }
    (*copy)[found->document] = true;
    --part.live_count;
    ++erased;
  }
  for (size_t s = parts_.size(); s-- > 0;) {
    if (2 * parts_[s].live_count < parts_[s].segment->size()) Rewrite({s});
  }
  return erased;
}

void Snapshot::Append(Segment::Builder& builder) {
  for (const auto& segment : builder.Finish())
    parts_.push_back({segment, nullptr, segment->size()});
  Merge();
}

void Snapshot::Merge() {
  while (true) {
    std::map<int, std::vector<size_t>> tiers;
    for (size_t s = 0; s < parts_.size(); ++s) {
      const size_t bytes = parts_[s].segment->bytes();
      if (bytes < Segment::kFullBytes / 2)
        tiers[static_cast<int>(std::bit_width(bytes) - 1) / 2].push_back(s);
    }
    const auto full = std::ranges::find_if(tiers, [](const auto& tier) {
      return tier.second.size() >= kMergeWidth;
    });
    if (full == tiers.end()) return;
    Rewrite(full->second);
  }
}

// `parts` is in ascending order.
void Snapshot::Rewrite(const std::vector<size_t>& parts) {
  Segment::Builder builder(rule());
  for (const size_t s : parts) {
    const Segment& segment = *parts_[s].segment;
    for (uint32_t document = 0; document < segment.size(); ++document) {
      if (parts_[s].live(document))
        builder.Add(segment.id(document), segment.attributes(document),
                    segment.bag(document, vocabulary_));
    }
  }
  for (auto s = parts.rbegin(); s != parts.rend(); ++s)
    parts_.erase(parts_.begin() + static_cast<ptrdiff_t>(*s));
  for (const auto& segment : builder.Finish())
    parts_.push_back({segment, nullptr, segment->size()});
}

}  // namespace barrow
