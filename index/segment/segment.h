#ifndef BARROW_INDEX_SEGMENT_SEGMENT_H_
#define BARROW_INDEX_SEGMENT_SEGMENT_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "absl/strings/string_view.h"
#include "base/cache.h"
#include "index/kernels/table_rows.h"
#include "index/measure.h"
#include "index/segment/attributes.h"
#include "index/segment/bitmap.h"
#include "index/segment/image.h"
#include "index/segment/postings.h"
#include "index/segment/string_table.h"
#include "index/segment/vocabulary.h"
#include "index/text_span.h"

namespace barrow {

// The documents from `first` up to `end`, of one segment.
struct DocumentRange {
  uint32_t size() const { return end - first; }

  uint32_t first;
  uint32_t end;
};

void AddDocuments(DocumentRange range, Bitmap& documents);

// Some records of one generation in flat arrays. A document is what a search
// scores: a whole record, or one of its passages. Each record has an id,
// attributes, and one or more consecutive documents. Each document has a bag,
// and perhaps a dense vector. Records and documents are numbered from 0, and
// without passages the two numbers are the same.
//
// The points of all bags lie end to end. All arrays are sections of one image,
// which SegmentBuilder makes. Immutable and thread-safe.
class Segment {
 public:
  // Segments are merged up to about this footprint, which bounds the memory and
  // the time of one merge.
  static constexpr size_t kFullBytes = size_t{32} << 20;

  // The image's first section. It says which of the optional ones follow.
  struct Header {
    uint64_t footprint;
    uint32_t has_passages;
    uint32_t dense_dimension;
  };

  explicit Segment(Image image);

  const Image& image() const { return image_; }
  // The number of documents.
  uint32_t size() const { return static_cast<uint32_t>(ends_.size() - 1); }
  uint32_t records() const { return ids_.size(); }
  size_t points() const { return ends_.back(); }
  // The memory that it took to build, which may be more than its image's size.
  size_t footprint() const { return header_.footprint; }

  bool has_passages() const { return header_.has_passages != 0; }
  uint32_t record(uint32_t document) const {
    return has_passages() ? record_of_[document] : document;
  }
  DocumentRange documents(uint32_t record) const {
    if (!has_passages()) return {record, record + 1};
    return {first_documents_[record], first_documents_[record + 1]};
  }
  // All documents of the same record, this one included.
  DocumentRange siblings(uint32_t document) const {
    return documents(record(document));
  }
  // The records that these documents belong to.
  Bitmap RecordsOf(const Bitmap& documents) const;
  // The document's index among its record's.
  uint32_t passage(uint32_t document) const {
    return document - siblings(document).first;
  }
  // Requires has_passages().
  const TextSpan& span(uint32_t document) const { return spans_[document]; }

  absl::string_view record_id(uint32_t record) const { return ids_[record]; }
  absl::string_view id(uint32_t document) const {
    return ids_[record(document)];
  }
  std::optional<uint32_t> FindRecord(absl::string_view id) const {
    return ids_.Find(id);
  }
  // Its cells are by record.
  const AttributeColumns& attributes() const { return attributes_; }

  // 0 if the collection has no dense vectors.
  size_t dense_dimension() const { return header_.dense_dimension; }
  // A vector of length 1, or all zeros for a blank document. Those of all
  // documents lie end to end.
  std::span<const float> dense(uint32_t document) const {
    return dense_.subspan(document * dense_dimension(), dense_dimension());
  }
  // The documents with neither a point nor a dense vector. They are never hits.
  const Bitmap& blank_documents() const {
    return dense_.empty() ? empty_documents_ : blank_documents_;
  }

  // The documents that have no point. Only a dense vector makes one a hit.
  const Bitmap& empty_documents() const { return empty_documents_; }
  int bag_size(uint32_t document) const {
    return static_cast<int>(ends_[document + 1] - ends_[document]);
  }
  // Where the document's points begin among all of the segment's.
  size_t offset(uint32_t document) const { return ends_[document]; }
  Bag bag(uint32_t document, const Vocabulary& vocabulary) const;

  // For bags of terms, as ScanSum() takes them. Masses sum to 1, and are null
  // if every document weighs its terms equally.
  const TermId* terms(uint32_t document) const {
    return terms_.data() + ends_[document];
  }
  const float* masses(uint32_t document) const {
    return masses_.empty() ? nullptr : masses_.data() + ends_[document];
  }
  // Asks the processor for both, ahead of their use.
  void Prefetch(uint32_t document) const;
  const Postings& postings() const { return postings_; }

  // For what estimators and bounds derive from the segment.
  const CacheOwner& cache_owner() const { return cache_owner_; }

 private:
  const Image image_;
  Header header_;
  Postings postings_;
  StringTable ids_;
  AttributeColumns attributes_;
  Bitmap empty_documents_;
  // For each document:
  std::span<const uint32_t> ends_;  // Starts with an extra 0.
  std::span<const uint8_t> weights_given_;
  // For each point, either a term and perhaps a mass, or a vector:
  std::span<const TermId> terms_;
  std::span<const float> masses_;
  std::span<const float> vectors_;
  // At most one is in use: the narrowest that holds every count exactly.
  std::span<const uint16_t> counts_;
  std::span<const double> precise_counts_;
  // Only with passages:
  std::span<const uint32_t> first_documents_;  // By record, and then size().
  std::span<const uint32_t> record_of_;
  std::span<const TextSpan> spans_;
  // Only with dense vectors:
  std::span<const float> dense_;
  Bitmap blank_documents_;
  CacheOwner cache_owner_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEGMENT_SEGMENT_H_
