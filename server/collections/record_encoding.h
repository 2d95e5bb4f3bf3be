#ifndef BARROW_SERVER_COLLECTIONS_RECORD_ENCODING_H_
#define BARROW_SERVER_COLLECTIONS_RECORD_ENCODING_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "barrow/v1/record.pb.h"
#include "base/job.h"
#include "base/memory_budget.h"
#include "index/encode/encoder.h"
#include "index/text_span.h"
#include "server/collections/resources.h"
#include "server/collections/state.h"

// The part of a write that needs no lock: records are checked, cut into
// passages, analysed and embedded, across the pool.

namespace barrow {

using Records = google::protobuf::RepeatedPtrField<v1::Record>;

// A passage, or a whole record.
struct EncodedDocument {
  std::optional<TextSpan> span;  // Set for a passage.
  EncodedBody body;
  std::vector<float> dense;  // Empty if it has none.
  // Of the text that the model was given, to recognise it by.
  uint64_t embedded_hash = 0;
};

struct EncodedRecord {
  const EncoderKind* kind;  // The encoder that it went through.
  std::vector<EncodedDocument> documents;
};

struct EncodedBatch {
  // An entry is an error if its record is at fault.
  std::vector<absl::StatusOr<EncodedRecord>> records;
  // The texts that the model embedded, and those of them that it cut short.
  int64_t embedded = 0;
  int64_t truncated = 0;
  // For what passages and dense vectors add to the size of the request.
  Reservation memory;
};

// A text that its record already has in `state` keeps its dense vector, and the
// model is needed only if some other text is left. So does a text that it has
// in `donor`, another collection, if that has the same model.
absl::StatusOr<EncodedBatch> EncodeRecords(const Records& records,
                                           const State& state,
                                           Resources& resources,
                                           const Job::Options& options,
                                           const State* donor = nullptr);

// Checks what a change of metadata can break.
absl::Status CheckStorable(const v1::Record& record, const Limits& limits);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_RECORD_ENCODING_H_
