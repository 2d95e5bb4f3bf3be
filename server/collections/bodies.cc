#include "server/collections/bodies.h"

#include <cstdint>
#include <span>

#include "base/status.h"

namespace barrow {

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

Body BodyOf(const v1::Record& record, const Schema& schema) {
  Body body = BodyOf(record);
  if (schema.has_dense_field() && !body.text.has_value()) body.text = "";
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

}  // namespace barrow
