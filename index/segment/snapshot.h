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
#include "index/segment/bitmap.h"
#include "index/segment/generation.h"
#include "index/segment/segment.h"
#include "index/segment/vocabulary.h"

namespace barrow {

// A document of one snapshot, with the last score it was given.
struct Candidate {
  // Orders documents as they lie in memory.
  uint64_t place() const { return uint64_t{segment} << 32 | document; }

  uint32_t segment = 0;
  uint32_t document = 0;
  double score = 0;
};

// A collection at one moment: a generation, the terms added since, and segments
// less their deleted documents. Copies are cheap and independent, so a writer
// changes a copy and publishes it, and a query needs no lock.
class Snapshot {
 public:
  // A segment, and which of its documents are deleted. Those of one record are
  // deleted together.
  struct Part {
    explicit Part(std::shared_ptr<const Segment> whole,
                  const Bitmap& deleted = {});

    bool live(uint32_t document) const { return !deleted->contains(document); }
    Bitmap LiveDocuments() const;

    std::shared_ptr<const Segment> segment;
    std::shared_ptr<const Bitmap> deleted;
    uint32_t live_count;  // Of documents.
    uint32_t live_records;
    size_t live_points;
  };

  explicit Snapshot(std::shared_ptr<const Generation> generation);

  const Generation& generation() const { return *generation_; }
  const WeightRule& rule() const { return generation_->facts().rule; }
  // Whether points are terms, or else each document's own vectors.
  bool has_terms() const { return generation_->facts().has_terms; }
  const Vocabulary& vocabulary() const { return vocabulary_; }
  const Lexicon& lexicon() const { return generation_->lexicon(); }
  // kNoTerm if this snapshot lacks it.
  TermId FindTerm(absl::string_view spelling) const;

  const std::vector<Part>& parts() const { return parts_; }
  // The generation's and the segments'.
  std::vector<const Image*> Images() const;
  // These three count what is live: documents, records and points.
  size_t size() const;
  size_t records() const;
  size_t points() const;
  // 0 if there are no dense vectors, or no documents.
  size_t dense_dimension() const {
    return parts_.empty() ? 0 : parts_.front().segment->dense_dimension();
  }

  const Segment& segment(const Candidate& c) const {
    return *parts_[c.segment].segment;
  }
  absl::string_view id(const Candidate& c) const {
    return segment(c).id(c.document);
  }
  Bag bag(const Candidate& c) const {
    return segment(c).bag(c.document, vocabulary_);
  }
  uint32_t passage(const Candidate& c) const {
    return segment(c).passage(c.document);
  }
  std::span<const float> dense(const Candidate& c) const {
    return segment(c).dense(c.document);
  }
  // All documents of the same record, in the candidate's segment.
  DocumentRange siblings(const Candidate& c) const {
    return segment(c).siblings(c.document);
  }
  // The first document of the record with that id.
  std::optional<Candidate> Find(absl::string_view id) const;
  // Every document, with or without points, in the order of Before().
  std::vector<Candidate> ById() const;

  // By id, then by passage.
  bool Before(const Candidate& a, const Candidate& b) const {
    const int order = id(a).compare(id(b));
    return order != 0 ? order < 0 : a.document < b.document;
  }
  // The order of hits: by score, then as Before().
  bool Nearer(const Candidate& a, const Candidate& b) const {
    return a.score != b.score ? a.score < b.score : Before(a, b);
  }

  // Adds a term that is newer than the generation. Requires that no other
  // snapshot of the generation has more terms than this one.
  TermId AddLateTerm(absl::string_view spelling, StoredTermId stored,
                     std::span<const float> vector);
  // Deletes all documents of these records, and returns how many of the records
  // were present.
  size_t Erase(std::span<const std::string> ids);
  // The ids of their live documents must be absent.
  void Append(Part part);
  void Append(std::span<const std::shared_ptr<const Segment>> segments);
  // Puts `merged` in the place of `sources`, parts of an earlier snapshot of
  // the same generation, whose live documents it holds. Documents that have
  // been deleted since stay deleted.
  void Replace(std::span<const Part> sources,
               std::span<const std::shared_ptr<const Segment>> merged);
  // Puts `twin`, which has the same image, in the place of `segment`, if that
  // is still here.
  void Exchange(const Segment& segment, std::shared_ptr<const Segment> twin);

 private:
  std::shared_ptr<const Generation> generation_;
  Vocabulary vocabulary_;
  std::vector<Part> parts_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEGMENT_SNAPSHOT_H_
