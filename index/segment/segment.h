#ifndef BARROW_INDEX_SEGMENT_SEGMENT_H_
#define BARROW_INDEX_SEGMENT_SEGMENT_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "absl/strings/string_view.h"
#include "base/cache.h"
#include "index/measure.h"
#include "index/segment/attributes.h"
#include "index/segment/bitmap.h"
#include "index/segment/image.h"
#include "index/segment/string_table.h"
#include "index/segment/vocabulary.h"

namespace barrow {

// Some documents of one generation, numbered from 0: their ids, bags and
// attributes in flat arrays. The points of all bags lie end to end. All arrays
// are sections of one image, which SegmentBuilder makes. Immutable and
// thread-safe.
class Segment {
 public:
  // Segments are merged up to about this footprint, which bounds the memory and
  // the time of one merge.
  static constexpr size_t kFullBytes = size_t{32} << 20;

  explicit Segment(Image image);

  const Image& image() const { return image_; }
  uint32_t size() const { return ids_.size(); }
  size_t points() const { return ends_.back(); }
  // The memory that it took to build, which may be more than its image's size.
  size_t footprint() const { return footprint_; }

  absl::string_view id(uint32_t document) const { return ids_[document]; }
  std::optional<uint32_t> Find(absl::string_view id) const {
    return ids_.Find(id);
  }
  const AttributeColumns& attributes() const { return attributes_; }

  // The documents that have no point, and so are never hits.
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

  // For what estimators and bounds derive from the segment.
  const CacheOwner& cache_owner() const { return cache_owner_; }

 private:
  const Image image_;
  size_t footprint_;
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
  CacheOwner cache_owner_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEGMENT_SEGMENT_H_
