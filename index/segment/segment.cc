#include "index/segment/segment.h"

#include <algorithm>
#include <utility>

namespace barrow {

void AddDocuments(DocumentRange range, Bitmap& documents) {
  // A range costs more to add than one number.
  if (range.size() == 1) {
    documents.add(range.first);
  } else {
    documents.addRange(range.first, range.end);
  }
}

// SegmentBuilder::OpenSegment::Finish() adds the sections in this order.
Segment::Segment(Image image) : image_(std::move(image)) {
  Image::Reader reader(image_);
  header_ = reader.NextOne<Header>();
  postings_ = Postings(reader);
  ids_ = StringTable(reader);
  attributes_ = AttributeColumns(reader);
  for (const uint32_t document : reader.Next<uint32_t>())
    empty_documents_.add(document);
  ends_ = reader.Next<uint32_t>();
  weights_given_ = reader.Next<uint8_t>();
  terms_ = reader.Next<TermId>();
  masses_ = reader.Next<float>();
  vectors_ = reader.Next<float>();
  counts_ = reader.Next<uint16_t>();
  precise_counts_ = reader.Next<double>();
  if (has_passages()) {
    first_documents_ = reader.Next<uint32_t>();
    record_of_ = reader.Next<uint32_t>();
    spans_ = reader.Next<TextSpan>();
  }
  if (dense_dimension() > 0) {
    dense_ = reader.Next<float>();
    for (const uint32_t document : reader.Next<uint32_t>())
      blank_documents_.add(document);
  }
}

Bitmap Segment::RecordsOf(const Bitmap& documents) const {
  if (!has_passages()) return documents;
  Bitmap records;
  uint32_t seen_end = 0;
  for (const uint32_t document : documents) {
    if (document < seen_end) continue;
    records.add(record(document));
    seen_end = siblings(document).end;
  }
  return records;
}

Bag Segment::bag(uint32_t document, const Vocabulary& vocabulary) const {
  const size_t first = ends_[document];
  Bag bag{.size = bag_size(document), .dimension = vocabulary.dimension()};
  if (vectors_.empty()) {
    bag = vocabulary.BagOf(terms_.subspan(first, bag.size));
  } else {
    bag.vectors = vectors_.data() + first * bag.dimension;
  }
  bag.weights_given = weights_given_[document] != 0;
  if (!counts_.empty()) bag.counts = counts_.data() + first;
  if (!precise_counts_.empty())
    bag.precise_counts = precise_counts_.data() + first;
  return bag;
}

void Segment::Prefetch(uint32_t document) const {
  constexpr size_t kPointsPerLine = 64 / sizeof(TermId);
  // Past this many lines, the processor has seen the pattern.
  constexpr size_t kMostLines = 8;
  const size_t first = ends_[document];
  const size_t end = std::min<size_t>(ends_[document + 1],
                                      first + kMostLines * kPointsPerLine);
  for (size_t k = first; k < end; k += kPointsPerLine) {
    __builtin_prefetch(terms_.data() + k);
    if (!masses_.empty()) __builtin_prefetch(masses_.data() + k);
  }
}

}  // namespace barrow
