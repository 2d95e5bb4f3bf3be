#include "index/segment/snapshot.h"

#include <algorithm>
#include <utility>

namespace barrow {

Snapshot::Part::Part(std::shared_ptr<const Segment> whole,
                     const Bitmap& deleted)
    : segment(std::move(whole)),
      deleted(std::make_shared<const Bitmap>(deleted)),
      live_count(segment->size() - deleted.cardinality()),
      live_records(segment->records()),
      live_points(segment->points()) {
  for (const uint32_t document : deleted) {
    live_points -= segment->bag_size(document);
    if (segment->passage(document) == 0) --live_records;
  }
}

Bitmap Snapshot::Part::LiveDocuments() const {
  Bitmap live;
  live.addRange(0, segment->size());
  if (!deleted->isEmpty()) live -= *deleted;
  return live;
}

Snapshot::Snapshot(std::shared_ptr<const Generation> generation)
    : generation_(std::move(generation)),
      vocabulary_(generation_->vocabulary()) {}

TermId Snapshot::FindTerm(absl::string_view spelling) const {
  const TermId term = lexicon().Find(spelling);
  return term < vocabulary_.size() ? term : kNoTerm;
}

std::vector<const Image*> Snapshot::Images() const {
  std::vector<const Image*> images = {&generation_->image()};
  for (const Part& part : parts_) images.push_back(&part.segment->image());
  return images;
}

size_t Snapshot::size() const {
  size_t count = 0;
  for (const Part& part : parts_) count += part.live_count;
  return count;
}

size_t Snapshot::records() const {
  size_t count = 0;
  for (const Part& part : parts_) count += part.live_records;
  return count;
}

size_t Snapshot::points() const {
  size_t count = 0;
  for (const Part& part : parts_) count += part.live_points;
  return count;
}

std::optional<Candidate> Snapshot::Find(absl::string_view id) const {
  for (uint32_t s = 0; s < parts_.size(); ++s) {
    const Segment& segment = *parts_[s].segment;
    const std::optional<uint32_t> record = segment.FindRecord(id);
    if (!record.has_value()) continue;
    const uint32_t first = segment.documents(*record).first;
    if (parts_[s].live(first)) return Candidate{s, first};
  }
  return std::nullopt;
}

std::vector<Candidate> Snapshot::ById() const {
  std::vector<Candidate> all;
  all.reserve(size());
  for (uint32_t s = 0; s < parts_.size(); ++s) {
    for (const uint32_t document : parts_[s].LiveDocuments())
      all.push_back({s, document});
  }
  std::ranges::sort(all, [&](const Candidate& a, const Candidate& b) {
    return Before(a, b);
  });
  return all;
}

TermId Snapshot::AddLateTerm(absl::string_view spelling, StoredTermId stored,
                             std::span<const float> vector) {
  generation_->lexicon().AddLate(spelling, stored);
  return vocabulary_.Add(vector, generation_->late_idf());
}

size_t Snapshot::Erase(std::span<const std::string> ids) {
  size_t erased = 0;
  // Other snapshots share the bitmaps, so each is copied before it changes.
  std::vector<std::shared_ptr<Bitmap>> copies(parts_.size());
  for (const std::string& id : ids) {
    const std::optional<Candidate> found = Find(id);
    if (!found.has_value()) continue;
    Part& part = parts_[found->segment];
    std::shared_ptr<Bitmap>& copy = copies[found->segment];
    if (copy == nullptr) {
      copy = std::make_shared<Bitmap>(*part.deleted);
      part.deleted = copy;
    }
    const DocumentRange documents = siblings(*found);
    AddDocuments(documents, *copy);
    --part.live_records;
    part.live_count -= documents.size();
    part.live_points -= part.segment->offset(documents.end) -
                        part.segment->offset(documents.first);
    ++erased;
  }
  std::erase_if(parts_, [](const Part& part) { return part.live_count == 0; });
  return erased;
}

void Snapshot::Append(Part part) {
  if (part.live_count > 0) parts_.push_back(std::move(part));
}

void Snapshot::Append(
    std::span<const std::shared_ptr<const Segment>> segments) {
  for (const std::shared_ptr<const Segment>& segment : segments)
    Append(Part(segment));
}

void Snapshot::Replace(std::span<const Part> sources,
                       std::span<const std::shared_ptr<const Segment>> merged) {
  std::vector<std::string> deleted_since;
  for (const Part& source : sources) {
    Bitmap gone = source.LiveDocuments();
    const auto now = std::ranges::find(parts_, source.segment, &Part::segment);
    // A part that is no longer here has lost all of its documents.
    if (now != parts_.end()) {
      gone &= *now->deleted;
      parts_.erase(now);
    }
    for (const uint32_t document : gone) {
      if (source.segment->passage(document) == 0)
        deleted_since.emplace_back(source.segment->id(document));
    }
  }
  // Apart, since a newer version of such a document may be in another part.
  Snapshot replacement(generation_);
  replacement.Append(merged);
  replacement.Erase(deleted_since);
  for (Part& part : replacement.parts_) Append(std::move(part));
}

void Snapshot::Exchange(const Segment& segment,
                        std::shared_ptr<const Segment> twin) {
  for (Part& part : parts_) {
    if (part.segment.get() != &segment) continue;
    part.segment = std::move(twin);
    return;
  }
}

}  // namespace barrow
