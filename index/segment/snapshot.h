#ifndef BARROW_INDEX_SEGMENT_SNAPSHOT_H_
#define BARROW_INDEX_SEGMENT_SNAPSHOT_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "index/measure.h"
#include "index/segment/generation.h"
#include "index/segment/segment.h"
#include "index/segment/vocabulary.h"

namespace barrow {

// A document of one snapshot, with the last score it was given.
struct Candidate {
  uint32_t segment = 0;
  uint32_t document = 0;
  double score = 0;
};

// A collection at one moment. Copies are cheap and independent, so a writer
// changes a copy and publishes it, and a query needs no lock.
class Snapshot {
 public:
  struct Part {
    bool live(uint32_t document) const {
      return deleted == nullptr || !(*deleted)[document];
    }

    std::shared_ptr<const Segment> segment;
    std::shared_ptr<const std::vector<bool>> deleted;
    uint32_t live_count;
  };

  // For a free collection `vocabulary` has no terms and gives the dimension.
  Snapshot(std::shared_ptr<const Generation> generation, Vocabulary vocabulary,
           bool free);

  const Generation& generation() const { return *generation_; }
  const WeightRule& rule() const { return generation_->facts().rule; }
  const Vocabulary& vocabulary() const { return vocabulary_; }
  Vocabulary& vocabulary() { return vocabulary_; }
  bool free() const { return free_; }
  const std::vector<Part>& parts() const { return parts_; }
  size_t size() const;
  size_t points() const;

  const Segment& segment(const Candidate& c) const {
    return *parts_[c.segment].segment;
  }
  absl::string_view id(const Candidate& c) const {
    return segment(c).id(c.document);
  }
  Bag bag(const Candidate& c) const {
    return segment(c).bag(c.document, vocabulary_);
  }
  std::optional<Candidate> Find(absl::string_view id) const;
  // Every document, with or without points, in order of id.
  std::vector<Candidate> ById() const;

  // The order of hits: by score, then by id.
  bool Nearer(const Candidate& a, const Candidate& b) const {
    return a.score != b.score ? a.score < b.score : id(a) < id(b);
  }

  // Returns how many of `ids` were present.
  size_t Erase(std::span<const std::string> ids);
  // The builder's ids must be absent. Merges segments of like size.
  void Append(Segment::Builder& builder);

 private:
  void Merge();
  void Rewrite(const std::vector<size_t>& parts);

  std::shared_ptr<const Generation> generation_;
  Vocabulary vocabulary_;
  bool free_;
  std::vector<Part> parts_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEGMENT_SNAPSHOT_H_
