#ifndef BARROW_SERVER_COLLECTIONS_BAG_DECODER_H_
#define BARROW_SERVER_COLLECTIONS_BAG_DECODER_H_

#include <cstdint>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "base/job.h"
#include "server/collections/state.h"

namespace barrow {

// Turns stored bags into segments of a state. Several may add at once, while
// nothing changes the state.
class BagDecoder {
 public:
  explicit BagDecoder(State& state)
      : state_(state), builder_(state.snapshot.rule()) {}

  absl::Status Add(absl::string_view id, const stored::Bag& stored);
  // Appends the documents to the state, where their ids must be absent.
  void Finish() { state_.snapshot.Append(builder_); }

 private:
  bool TakeTerms(const stored::Bag& stored);
  bool TakeCounts(const stored::Bag& stored, Bag& bag);

  State& state_;
  Segment::Builder builder_;
  std::vector<TermId> terms_;
  std::vector<uint16_t> counts_;
  std::vector<double> large_counts_;
};

// Adds every bag of the state's store to it, across the pool.
absl::Status ReadSegments(State& state, Job& job);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_BAG_DECODER_H_
