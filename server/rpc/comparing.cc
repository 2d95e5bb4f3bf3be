#include "server/rpc/comparing.h"

#include <memory>
#include <vector>

#include "base/status.h"
#include "base/stopwatch.h"
#include "index/search/pair_distance.h"
#include "server/collections/bodies.h"
#include "server/collections/operand_maker.h"
#include "server/rpc/reply_fields.h"
#include "server/rpc/request_fields.h"

namespace barrow {

OperandMaker OperandMakerFor(const Metric& metric, const State* state,
                             const Backend& backend, Job& job) {
  OperandMaker operands(state, backend.limits);
  if (metric.dense_weight().value_or(0) > 0)
    operands.UseDense(backend.catalog.resources().models, job);
  return operands;
}

absl::StatusOr<double> LoadModelAhead(const v1::Query& query,
                                      const v1::Metric& asked,
                                      const State* state,
                                      const Backend& backend) {
  if (state == nullptr || !state->schema->has_model()) return 0;
  const v1::Record& record = query.record();
  if (query.text().empty() && record.text().empty() && record.title().empty())
    return 0;
  ASSIGN_OR_RETURN(const MetricSpec spec, MetricFrom(asked, state));
  ASSIGN_OR_RETURN(const auto metric, Metric::Create(spec));
  if (metric->dense_weight().value_or(0) == 0) return 0;

  const Stopwatch watch;
  const absl::Status status =
      state->schema->FindModel(backend.catalog.resources().models).status();
  if (status.ok()) return watch.ms();
  return Error(status.code(),
               "%s. To go by the words alone, give --dense-weight 0",
               status.message());
}

absl::Status MeasureDistance(const v1::DistanceRequest& request,
                             const State* state, const Backend& backend,
                             Job& job, v1::DistanceResponse& response) {
  ASSIGN_OR_RETURN(MetricSpec spec, MetricFrom(request.metric(), state));
  if (request.has_p()) spec.p = request.p();
  ASSIGN_OR_RETURN(const auto metric, Metric::Create(spec));
  ASSIGN_OR_RETURN(const NamedEstimator estimator,
                   EstimatorFrom(request.estimator()));
  OperandMaker operands = OperandMakerFor(*metric, state, backend, job);
  ASSIGN_OR_RETURN(const Operand a, operands.OfQuery(request.a()));
  const absl::StatusOr<Operand> b =
      operands.OfQuery(request.b(), OperandMaker::Side::kDocument);
  RETURN_IF_ERROR(Within("side b", b.status()));
  ASSIGN_OR_RETURN(const PairDistance pair,
                   MeasurePair(operands.snapshot(), a, *b,
                               {*metric, estimator, request.explain()}, job));
  response.set_distance(pair.distance);
  response.set_accuracy(AccuracyOf(pair.guarantee));
  AddFlows(pair.flows, *response.mutable_flows());
  if (request.explain() && pair.parts.has_value())
    *response.mutable_parts() = PartsOf(*pair.parts);
  AddStrings(a.unknown_words, *response.mutable_unknown_terms());
  AddStrings(b->unknown_words, *response.mutable_unknown_terms());
  AddStrings(operands.warnings(), *response.mutable_warnings());
  return absl::OkStatus();
}

absl::Status AnalyzeText(const std::string& text, const State& state,
                         const Limits& limits, v1::AnalyzeResponse& response) {
  v1::Record record;
  record.set_text(text);
  RETURN_IF_ERROR(CheckRecordSize(record, limits));
  const Body body = BodyOf(record);
  const std::unique_ptr<Encoder> encoder =
      state.MakeEncoder(EncoderFor(state, body));
  ASSIGN_OR_RETURN(const EncodedBody encoded,
                   encoder->Encode(body, EncodeLimitsOf(limits)));
  NewTermIds new_terms;
  ASSIGN_OR_RETURN(const Operand operand,
                   MakeOperand(encoded, *encoder, state.snapshot, new_terms));
  std::vector<double> weights;
  const double total =
      operand.measure.bag().Weigh(state.snapshot.rule(), weights);
  // The operand's points are the known terms, in the same order.
  size_t point = 0;
  for (const EncodedBody::Term& term : encoded.terms) {
    v1::AnalyzeResponse::Term& out = *response.add_terms();
    out.set_term(term.spelling);
    out.set_word(term.word);
    out.set_count(term.count);
    out.set_known(state.snapshot.FindTerm(term.spelling) != kNoTerm ||
                  new_terms.contains(term.spelling));
    if (!out.known()) continue;
    out.set_weight(weights[point] / total);
    ++point;
  }
  return absl::OkStatus();
}

}  // namespace barrow
