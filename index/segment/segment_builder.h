#ifndef BARROW_INDEX_SEGMENT_SEGMENT_BUILDER_H_
#define BARROW_INDEX_SEGMENT_SEGMENT_BUILDER_H_

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "index/segment/segment.h"

namespace barrow {

using Segments = std::vector<std::shared_ptr<const Segment>>;

// Collects documents with distinct ids into as many segments as they need. It
// holds only one of them open. Not thread-safe.
class SegmentBuilder {
 public:
  // Adds the cells of the document of that number.
  using AddAttributes =
      absl::FunctionRef<void(uint32_t document, AttributeColumns::Builder&)>;

  // Documents of a segment, perhaps of another generation.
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

  // A bag of terms must be indexed by term. It may be empty.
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
