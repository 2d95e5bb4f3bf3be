#ifndef BARROW_INDEX_SEGMENT_SEGMENT_BUILDER_H_
#define BARROW_INDEX_SEGMENT_SEGMENT_BUILDER_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "index/segment/segment.h"

namespace barrow {

using Segments = std::vector<std::shared_ptr<const Segment>>;

// Collects records with distinct ids into as many segments as they need. It
// holds only one of them open. Not thread-safe.
class SegmentBuilder {
 public:
  // Adds the cells of the record of that number.
  using AddAttributes =
      absl::FunctionRef<void(uint32_t record, AttributeColumns::Builder&)>;

  // Either all documents of a builder have a span, or none has, and all dense
  // vectors have the same size.
  struct Document {
    // A bag of terms must be indexed by term. It may be empty.
    Bag bag;
    // Of length 1, or all zeros if the bag is empty too.
    std::span<const float> dense = {};
    // Set if the document is a passage.
    std::optional<TextSpan> span = std::nullopt;
  };

  // Documents of a segment, perhaps of another generation. They must make up
  // whole records.
  struct Source {
    const Segment& segment;
    const Bitmap& documents;
    // The vocabulary that the copies are to use.
    const Vocabulary& vocabulary;
    // The new id of each of the segment's terms. Empty if they stay the same.
    std::span<const TermId> renumbering = {};
  };

  // `keep` gets each segment's image as it is finished. If it is null, they
  // stay on the heap.
  explicit SegmentBuilder(const WeightRule& rule, ImageKeeper keep = nullptr);
  ~SegmentBuilder();

  // A record is one call of BeginRecord(), and then one of AddDocument(), or
  // one for each of its passages.
  void BeginRecord(absl::string_view id, AddAttributes add_attributes);
  void AddDocument(const Document& document);
  // These add a record that is one bag.
  void Add(absl::string_view id, const Bag& bag, AddAttributes add_attributes);
  void Add(absl::string_view id, const Bag& bag);
  // Fails if `check`, which it calls now and then, does.
  absl::Status Copy(const Source& source,
                    absl::FunctionRef<absl::Status()> check);

  // Returns the segments so far, and starts again.
  Segments Finish();

 private:
  class OpenSegment;

  // Finishes the open segment if `bytes` more would take it past full.
  OpenSegment& MakeRoom(size_t bytes);
  void Seal();

  const WeightRule rule_;
  const ImageKeeper keep_;
  std::unique_ptr<OpenSegment> open_;
  Segments sealed_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEGMENT_SEGMENT_BUILDER_H_
