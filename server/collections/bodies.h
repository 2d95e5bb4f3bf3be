#ifndef BARROW_SERVER_COLLECTIONS_BODIES_H_
#define BARROW_SERVER_COLLECTIONS_BODIES_H_

#include "absl/status/statusor.h"
#include "barrow/v1/query.pb.h"
#include "barrow/v1/record.pb.h"
#include "index/search/operand.h"
#include "server/collections/state.h"
#include "server/limits.h"

// From the API's records and queries to what encoders and searchers take.

namespace barrow {

// A view of `record`.
Body BodyOf(const v1::Record& record);

EncodeLimits EncodeLimitsOf(const Limits& limits);
absl::Status CheckRecordSize(const v1::Record& record, const Limits& limits);

// The state's encoder, or if it has none yet, the one that `body` would give
// it.
const EncoderKind& EncoderFor(const State& state, const Body& body);

// Makes operands that can be compared with each other. Not thread-safe.
class OperandMaker {
 public:
  // With no `state`, only vectors are taken. Both arguments must outlive it.
  OperandMaker(const State* state, const Limits& limits)
      : state_(state), limits_(limits) {}

  // What the operands are made under.
  const Snapshot& snapshot() const;

  // Fails, naming the query, if no point is left.
  absl::StatusOr<Operand> OfQuery(const v1::Query& query);
  // No limit applies: the record was within them when it was stored.
  absl::StatusOr<Operand> OfStored(const v1::Record& record);

 private:
  absl::StatusOr<Operand> OfLiked(const std::string& id);
  absl::StatusOr<Operand> OfSent(const v1::Record& record);
  absl::StatusOr<Operand> Make(const v1::Record& record,
                               const EncodeLimits& limits);

  const State* const state_;
  const Limits& limits_;
  NewTermIds new_terms_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_BODIES_H_
