#include "server/collections/operand_maker.h"

#include <algorithm>
#include <memory>
#include <span>
#include <utility>

#include "base/status.h"
#include "base/stopwatch.h"
#include "base/text.h"
#include "server/collections/bodies.h"
#include "server/collections/dense_field.h"
#include "server/collections/passage_text.h"

namespace barrow {
namespace {

absl::Status WithinQuery(const std::string& id, const absl::Status& status) {
  return Within(id.empty() ? "the query" : "the query " + Quoted(id), status);
}

// The direction of the mean of these documents' dense vectors. Empty if they
// have none.
std::vector<float> MeanDenseVector(const Segment& segment,
                                   DocumentRange documents) {
  std::vector<float> mean(segment.dense_dimension());
  for (uint32_t d = documents.first; d < documents.end; ++d) {
    const std::span<const float> dense = segment.dense(d);
    for (size_t k = 0; k < mean.size(); ++k) mean[k] += dense[k];
  }
  if (std::ranges::all_of(mean, [](float x) { return x == 0; })) return {};
  // A single vector stays as it is stored, to the last digit.
  if (documents.size() > 1) Normalize(mean);
  return mean;
}

}  // namespace

const Snapshot& OperandMaker::snapshot() const {
  static const auto* const none = new Snapshot(Generation::Empty({}));
  return state_ != nullptr ? state_->snapshot : *none;
}

void OperandMaker::UseDense(ModelShelf& models, Job& job) {
  if (state_ == nullptr || !state_->schema->has_dense()) return;
  models_ = &models;
  job_ = &job;
  dense_dimension_ = state_->head.dense_dimension();
}

absl::Status OperandMaker::CheckUsable(const Operand& operand) const {
  if (allow_empty_ || !operand.measure.dense.empty()) return absl::OkStatus();
  return CheckNotEmpty(operand);
}

absl::StatusOr<Operand> OperandMaker::Make(const Body& body,
                                           const EncodeLimits& limits) {
  std::unique_ptr<Encoder> encoder;
  if (state_ != nullptr) {
    encoder = state_->MakeEncoder(EncoderFor(*state_, body));
  } else if (const EncoderKind& kind = EncoderClaiming(body); !kind.has_terms) {
    encoder = kind.make({});
  } else {
    return Invalid("text and terms need a collection to give them vectors");
  }
  ASSIGN_OR_RETURN(EncodedBody encoded, encoder->Encode(body, limits));
  return MakeOperand(std::move(encoded), *encoder, snapshot(), new_terms_);
}

absl::StatusOr<Operand> OperandMaker::MakeOfStored(const Body& body) {
  // The limit is tried first, since past it equal vectors are merged.
  absl::StatusOr<Operand> operand = Make(body, {.points = limits_.points});
  if (absl::IsInvalidArgument(operand.status())) return Make(body, {});
  return operand;
}

absl::StatusOr<Operand> OperandMaker::OfStored(const v1::Record& record) {
  absl::StatusOr<Operand> operand =
      MakeOfStored(BodyOf(record, *state_->schema));
  RETURN_IF_ERROR(WithinQuery(record.id(), operand.status()));
  operand->document = snapshot().Find(record.id());
  if (models_ != nullptr && operand->document.has_value()) {
    operand->measure.dense =
        MeanDenseVector(snapshot().segment(*operand->document),
                        snapshot().siblings(*operand->document));
  }
  RETURN_IF_ERROR(WithinQuery(record.id(), CheckUsable(*operand)));
  return operand;
}

absl::StatusOr<Operand> OperandMaker::OfDocument(const v1::Record& record,
                                                 const Candidate& document) {
  Body body = BodyOf(record, *state_->schema);
  DocumentText passage;
  if (state_->schema->has_passages()) {
    ASSIGN_OR_RETURN(const TextSpan span, SpanIn(record, snapshot(), document));
    passage =
        DocumentText::OfPassage(record, span, snapshot().passage(document));
    body = passage.body();
  }
  ASSIGN_OR_RETURN(Operand operand, MakeOfStored(body));
  operand.document = document;
  operand.measure.dense = MeanDenseVector(
      snapshot().segment(document), {document.document, document.document + 1});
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

absl::StatusOr<std::vector<float>> OperandMaker::DenseFromField(
    const v1::Record& record) {
  const std::string& field = state_->schema->settings().dense_field();
  ASSIGN_OR_RETURN(std::vector<float> dense,
                   ReadDenseField(record.metadata(), field, limits_));
  RETURN_IF_ERROR(CheckDenseDimension(dense.size(), dense_dimension_));
  if (dense.empty()) {
    warnings_.push_back(absl::StrFormat(
        "the query has no vector in the field %s, so only its words count",
        Quoted(field)));
  } else {
    dense_dimension_ = static_cast<int>(dense.size());
  }
  return dense;
}

absl::StatusOr<std::vector<float>> OperandMaker::DenseFromModel(
    const v1::Record& record, Side side) {
  if (!embedding_.empty())
    return std::vector<float>(embedding_.begin(), embedding_.end());
  const Schema& schema = *state_->schema;
  const std::string input = DocumentText::OfWhole(record).ForModel(
      side == Side::kQuery ? schema.settings().query_prefix()
                           : schema.settings().document_prefix());
  if (input.empty()) {
    warnings_.emplace_back(
        "the query has no text for the model, so only its terms count");
    return std::vector<float>();
  }
  ASSIGN_OR_RETURN(const ModelShelf::Model model, schema.FindModel(*models_));
  const Stopwatch watch;
  ASSIGN_OR_RETURN(TextModel::Embedding embedding, model->Embed(input, *job_));
  embed_ms_ = embed_ms_.value_or(0) + watch.ms();
  if (embedding.truncated) {
    warnings_.emplace_back(
        "the query is longer than the model takes, so its dense vector stands "
        "only for its beginning");
  }
  return std::move(embedding.vector);
}

absl::StatusOr<Operand> OperandMaker::OfSent(const v1::Record& record,
                                             Side side) {
  RETURN_IF_ERROR(CheckRecordSize(record, limits_));
  const Body body =
      state_ != nullptr ? BodyOf(record, *state_->schema) : BodyOf(record);
  ASSIGN_OR_RETURN(Operand operand, Make(body, EncodeLimitsOf(limits_)));
  if (models_ != nullptr) {
    ASSIGN_OR_RETURN(operand.measure.dense, state_->schema->has_model()
                                                ? DenseFromModel(record, side)
                                                : DenseFromField(record));
  }
  RETURN_IF_ERROR(CheckUsable(operand));
  return operand;
}

absl::StatusOr<Operand> OperandMaker::OfQuery(const v1::Query& query,
                                              Side side) {
  if (query.has_like()) return OfLiked(query.like());
  v1::Record of_text;
  of_text.set_text(query.text());
  const v1::Record& record = query.has_record() ? query.record() : of_text;
  absl::StatusOr<Operand> operand = OfSent(record, side);
  RETURN_IF_ERROR(WithinQuery(record.id(), operand.status()));
  return operand;
}

}  // namespace barrow
