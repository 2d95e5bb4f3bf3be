#include "server/collections/bodies.h"

#include <memory>
#include <utility>

#include "base/status.h"
#include "base/text.h"

namespace barrow {
namespace {

absl::Status WithinQuery(const std::string& id, const absl::Status& status) {
  return Within(id.empty() ? "the query" : "the query " + Quoted(id), status);
}

}  // namespace

Body BodyOf(const v1::Record& record) {
  Body body;
  if (record.has_title()) body.title = record.title();
  if (record.has_text()) body.text = record.text();
  if (record.has_terms()) {
    const auto& terms = record.terms().values();
    body.terms.emplace(terms.begin(), terms.end());
  }
  if (record.has_vectors()) {
    const auto& values = record.vectors().values();
    body.vectors = {record.vectors().dimension(),
                    std::span(values.data(), values.size())};
  }
  if (record.has_weights()) {
    const auto& weights = record.weights().values();
    body.weights = std::span(weights.data(), weights.size());
  }
  return body;
}

EncodeLimits EncodeLimitsOf(const Limits& limits) {
  return {.points = limits.points, .dimension = limits.dimension};
}

absl::Status CheckRecordSize(const v1::Record& record, const Limits& limits) {
  const auto bytes = static_cast<int64_t>(record.ByteSizeLong());
  if (bytes <= limits.record_bytes) return absl::OkStatus();
  return Invalid(
      "the record has %d bytes, over the limit of %d (--max-record-bytes)",
      bytes, limits.record_bytes);
}

const EncoderKind& EncoderFor(const State& state, const Body& body) {
  const EncoderKind* own = state.encoder_kind();
  return own != nullptr ? *own : EncoderClaiming(body);
}

const Snapshot& OperandMaker::snapshot() const {
  static const auto* const none = new Snapshot(Generation::Empty({}));
  return state_ != nullptr ? state_->snapshot : *none;
}

absl::StatusOr<Operand> OperandMaker::Make(const v1::Record& record,
                                           const EncodeLimits& limits) {
  const Body body = BodyOf(record);
  std::unique_ptr<Encoder> encoder;
  if (state_ != nullptr) {
    encoder = state_->MakeEncoder(EncoderFor(*state_, body));
  } else if (const EncoderKind& kind = EncoderClaiming(body); !kind.has_terms) {
    encoder = kind.make({});
  } else {
    return Invalid("text and terms need a collection to give them vectors");
  }
  ASSIGN_OR_RETURN(EncodedBody encoded, encoder->Encode(body, limits));
  ASSIGN_OR_RETURN(Operand operand, MakeOperand(std::move(encoded), *encoder,
                                                snapshot(), new_terms_));
  RETURN_IF_ERROR(CheckNotEmpty(operand));
  return operand;
}

absl::StatusOr<Operand> OperandMaker::OfStored(const v1::Record& record) {
  // The limit is tried first, since past it equal vectors are merged.
  absl::StatusOr<Operand> operand = Make(record, {.points = limits_.points});
  if (absl::IsInvalidArgument(operand.status())) operand = Make(record, {});
  RETURN_IF_ERROR(WithinQuery(record.id(), operand.status()));
  operand->document = snapshot().Find(record.id());
  return operand;
}

absl::StatusOr<Operand> OperandMaker::OfLiked(const std::string& id) {
  if (state_ == nullptr) return Invalid("\"like\" needs a collection");
  if (!state_->snapshot.Find(id).has_value())
    return Error(absl::StatusCode::kNotFound, "there is no document %s",
                 Quoted(id));
  ASSIGN_OR_RETURN(const v1::Record record, state_->store.GetRecord(id));
  return OfStored(record);
}

absl::StatusOr<Operand> OperandMaker::OfSent(const v1::Record& record) {
  RETURN_IF_ERROR(WithinQuery(record.id(), CheckRecordSize(record, limits_)));
  absl::StatusOr<Operand> operand = Make(record, EncodeLimitsOf(limits_));
  RETURN_IF_ERROR(WithinQuery(record.id(), operand.status()));
  return operand;
}

absl::StatusOr<Operand> OperandMaker::OfQuery(const v1::Query& query) {
  if (query.has_like()) return OfLiked(query.like());
  if (query.has_record()) return OfSent(query.record());
  v1::Record record;
  record.set_text(query.text());
  return OfSent(record);
}

}  // namespace barrow
