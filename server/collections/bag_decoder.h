#ifndef BARROW_SERVER_COLLECTIONS_BAG_DECODER_H_
#define BARROW_SERVER_COLLECTIONS_BAG_DECODER_H_

#include <cstdint>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "index/segment/segment_builder.h"
#include "server/collections/state.h"

namespace barrow {

// Turns stored bags into bags of one snapshot. Not thread-safe.
class BagDecoder {
 public:
  explicit BagDecoder(const Snapshot& snapshot) : snapshot_(snapshot) {}

  // The result is a view of `stored`, and lasts until the next call. `id` is
  // for the error.
  absl::StatusOr<Bag> Decode(absl::string_view id, const stored::Bag& stored);

 private:
  // These return false if the bag does not fit the snapshot.
  bool TakeTerms(const stored::Bag& stored, Bag& bag);
  bool TakeVectors(const stored::Bag& stored, Bag& bag) const;
  bool TakeCounts(const stored::Bag& stored, Bag& bag);

  const Snapshot& snapshot_;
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
        decoder_(state.snapshot),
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
