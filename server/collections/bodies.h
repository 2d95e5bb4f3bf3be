#ifndef BARROW_SERVER_COLLECTIONS_BODIES_H_
#define BARROW_SERVER_COLLECTIONS_BODIES_H_

#include "absl/status/status.h"
#include "barrow/v1/record.pb.h"
#include "index/encode/encoder.h"
#include "server/collections/state.h"
#include "server/limits.h"

// From the API's records to what encoders take.

namespace barrow {

// A view of `record`.
Body BodyOf(const v1::Record& record);
// The same, but where a dense field may be all that a record has, no body is an
// empty text.
Body BodyOf(const v1::Record& record, const Schema& schema);

EncodeLimits EncodeLimitsOf(const Limits& limits);
absl::Status CheckRecordSize(const v1::Record& record, const Limits& limits);

// The state's encoder, or if it has none yet, the one that `body` would give
// it.
const EncoderKind& EncoderFor(const State& state, const Body& body);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_BODIES_H_
