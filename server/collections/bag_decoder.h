#ifndef BARROW_SERVER_COLLECTIONS_BAG_DECODER_H_
#define BARROW_SERVER_COLLECTIONS_BAG_DECODER_H_

#include <cstdint>
#include <utility>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "index/segment/segment_builder.h"
#include "server/collections/state.h"

namespace barrow {

// The bags of a record's documents: its passages', or else its own.
absl::InlinedVector<const stored::Bag*, 1> DocumentBags(
    const stored::Bag& record);

// Turns stored bags into documents of one state. Not thread-safe.
class BagDecoder {
 public:
  explicit BagDecoder(const State& state)
      : snapshot_(state.snapshot),
        has_passages_(state.schema->has_passages()),
        no_dense_vector_(state.head.dense_dimension()) {}

  // `stored` is one of DocumentBags(). The result is a view of it, and lasts
  // until the next call. `id` is for the error.
  absl::StatusOr<SegmentBuilder::Document> Decode(absl::string_view id,
                                                  const stored::Bag& stored);

 private:
  // These return false if the bag does not fit the snapshot.
  bool TakeTerms(const stored::Bag& stored, Bag& bag);
  bool TakeVectors(const stored::Bag& stored, Bag& bag) const;
  bool TakeCounts(const stored::Bag& stored, Bag& bag);
  bool TakeDense(const stored::Bag& stored,
                 SegmentBuilder::Document& document) const;
  bool TakeSpan(const stored::Bag& stored,
                SegmentBuilder::Document& document) const;

  const Snapshot& snapshot_;
  const bool has_passages_;
  const std::vector<float> no_dense_vector_;  // All zeros.
  std::vector<TermId> terms_;
  std::vector<uint16_t> counts_;
  std::vector<double> large_counts_;
};

// Collects stored bags into segments for a state, which must have their terms.
// Not thread-safe.
class BagCollector {
 public:
  // `keep` may be null.
  BagCollector(const State& state, ImageKeeper keep)
      : store_(state.store),
        decoder_(state),
        builder_(state.snapshot.rule(), std::move(keep)) {}

  absl::Status Add(absl::string_view id, const stored::Bag& stored);
  Segments Finish() { return builder_.Finish(); }

 private:
  const StoreReader& store_;
  BagDecoder decoder_;
  SegmentBuilder builder_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_BAG_DECODER_H_
