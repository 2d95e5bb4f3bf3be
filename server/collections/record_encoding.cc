#include "server/collections/record_encoding.h"

#include <atomic>
#include <memory>
#include <string>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "base/status.h"
#include "server/collections/bag_decoder.h"
#include "server/collections/bodies.h"
#include "server/collections/dense_field.h"
#include "server/collections/metadata.h"
#include "server/collections/passage_text.h"

namespace barrow {
namespace {

// A record that is cut into passages may be a book, and gets a chunk of its
// own.
constexpr size_t kRecordsPerChunk = 8;
// For the memory budget. A dense vector is in the batch, the mutation, the
// database's write and the segment.
constexpr size_t kCopiesOfDenseVector = 4;
constexpr size_t kBytesPerPassage = 512;
constexpr size_t kBytesPerContextByte = 16;

DocumentText TextOfDocument(const v1::Record& record,
                            const EncodedRecord& encoded, size_t index) {
  const std::optional<TextSpan>& span = encoded.documents[index].span;
  return span.has_value() ? DocumentText::OfPassage(record, *span, index)
                          : DocumentText::OfWhole(record);
}

// Takes one batch through the steps of encoding.
class BatchEncoder {
 public:
  BatchEncoder(const Records& records, const State& state, Resources& resources,
               Job& job, const State* donor)
      : records_(records),
        state_(state),
        donor_(donor),
        schema_(*state.schema),
        resources_(resources),
        job_(job),
        spans_(records.size()) {
    batch_.records.resize(records.size());
  }

  absl::StatusOr<EncodedBatch> Run() {
    if (schema_.has_passages()) {
      RETURN_IF_ERROR(ForEachRecord(&BatchEncoder::Split));
    }
    if (schema_.has_passages() || schema_.has_model()) {
      ASSIGN_OR_RETURN(batch_.memory, ReserveMemory());
    }
    RETURN_IF_ERROR(ForEachRecord(&BatchEncoder::Encode));
    if (schema_.has_model()) RETURN_IF_ERROR(EmbedTheRest());
    return std::move(batch_);
  }

 private:
  // A document that the model has yet to embed.
  struct Unembedded {
    int record;
    size_t index;
  };

  // Runs a step on each record that is not yet refused.
  absl::Status ForEachRecord(absl::Status (BatchEncoder::*step)(int)) {
    const auto run = [&](size_t begin, size_t end) {
      for (size_t r = begin; r < end; ++r) {
        if (absl::IsInvalidArgument(batch_.records[r].status())) continue;
        absl::Status status = (this->*step)(static_cast<int>(r));
        if (status.ok()) continue;
        // Any other error is not the record's.
        if (!absl::IsInvalidArgument(status)) return status;
        batch_.records[r] = std::move(status);
      }
      return absl::OkStatus();
    };
    return job_.ParallelFor(batch_.records.size(),
                            schema_.has_passages() ? 1 : kRecordsPerChunk, run);
  }

  absl::Status Check(const v1::Record& record) const {
    const Limits& limits = resources_.limits;
    if (record.id().empty()) return Invalid("it has no id");
    if (std::ssize(record.id()) > limits.id_bytes)
      return Invalid(
          "the id has %d bytes, over the limit of %d (--max-id-bytes)",
          record.id().size(), limits.id_bytes);
    RETURN_IF_ERROR(CheckStorable(record, limits));
    if (record.has_vectors() && (schema_.has_passages() || schema_.has_dense()))
      return Invalid(
          "it has vectors, but a collection with --passages, --model or "
          "--dense-field holds text; load it into one without them");
    if (!schema_.has_passages() && !schema_.has_model())
      return absl::OkStatus();
    if (record.has_terms() || record.has_weights())
      return Invalid(
          "it has terms or weights, but a collection with --passages or "
          "--model takes only a title and text; load it into one without them");
    if (!record.has_title() && !record.has_text())
      return Invalid("there is no text or title");
    return absl::OkStatus();
  }

  absl::Status Split(int r) {
    RETURN_IF_ERROR(Check(records_[r]));
    const auto most = static_cast<size_t>(resources_.limits.passages);
    ASSIGN_OR_RETURN(
        spans_[r],
        SplitRecord(records_[r], {schema_.settings().passages(), most}));
    return absl::OkStatus();
  }

  absl::StatusOr<Reservation> ReserveMemory() const {
    const size_t dense_bytes =
        kCopiesOfDenseVector * sizeof(float) * state_.head.dense_dimension();
    size_t bytes = schema_.has_passages() ? 0 : records_.size() * dense_bytes;
    for (int r = 0; r < records_.size(); ++r) {
      RETURN_IF_ERROR(job_.Check());
      // The first has the whole title, which the request's size accounts for.
      for (size_t index = 1; index < spans_[r].size(); ++index) {
        bytes += kBytesPerContextByte *
                 DocumentText::OfPassage(records_[r], spans_[r][index], index)
                     .context.size();
      }
      bytes += spans_[r].size() * (kBytesPerPassage + dense_bytes);
    }
    absl::StatusOr<Reservation> memory = job_.Reserve(bytes);
    if (memory.ok()) return memory;
    return Within("the batch has too many passages to hold at once",
                  memory.status());
  }

  absl::Status Encode(int r) {
    const v1::Record& record = records_[r];
    ASSIGN_OR_RETURN(EncodedRecord encoded,
                     schema_.has_passages() ? EncodePassages(record, spans_[r])
                                            : EncodeWhole(record));
    if (schema_.has_model()) RETURN_IF_ERROR(ReuseVectors(record, encoded));
    batch_.records[r] = std::move(encoded);
    return absl::OkStatus();
  }

  absl::StatusOr<EncodedRecord> EncodeWhole(const v1::Record& record) const {
    RETURN_IF_ERROR(Check(record));
    const Body body = BodyOf(record, schema_);
    EncodedRecord encoded{&EncoderFor(state_, body), {}};
    EncodedDocument& document = encoded.documents.emplace_back();
    if (schema_.has_dense_field()) {
      ASSIGN_OR_RETURN(
          document.dense,
          RequireDenseField(record.metadata(), schema_.settings().dense_field(),
                            resources_.limits));
    }
    ASSIGN_OR_RETURN(document.body,
                     state_.MakeEncoder(*encoded.kind)
                         ->Encode(body, EncodeLimitsOf(resources_.limits)));
    return encoded;
  }

  absl::StatusOr<EncodedRecord> EncodePassages(
      const v1::Record& record, const std::vector<TextSpan>& spans) const {
    EncodedRecord encoded{&EncoderFor(state_, BodyOf(record)), {}};
    const std::unique_ptr<Encoder> encoder = state_.MakeEncoder(*encoded.kind);
    encoded.documents.resize(spans.size());
    for (size_t index = 0; index < spans.size(); ++index) {
      RETURN_IF_ERROR(job_.Check());
      EncodedDocument& document = encoded.documents[index];
      document.span = spans[index];
      const DocumentText text = TextOfDocument(record, encoded, index);
      ASSIGN_OR_RETURN(
          document.body,
          encoder->Encode(text.body(), EncodeLimitsOf(resources_.limits)));
    }
    return encoded;
  }

  std::string ModelInput(const v1::Record& record, const EncodedRecord& encoded,
                         size_t index) const {
    return TextOfDocument(record, encoded, index)
        .ForModel(schema_.settings().document_prefix());
  }

  // Gives each document its hash, unless it is blank, and the vector that the
  // stored record has for the same text.
  absl::Status ReuseVectors(const v1::Record& record,
                            EncodedRecord& encoded) const {
    stored::Bag earlier;
    if (state_.snapshot.Find(record.id()).has_value()) {
      ASSIGN_OR_RETURN(earlier, state_.store.GetBag(record.id()));
    }
    stored::Bag donated;
    if (donor_ != nullptr && donor_->snapshot.Find(record.id()).has_value() &&
        donor_->schema->definition.model_fingerprint() ==
            schema_.definition.model_fingerprint()) {
      ASSIGN_OR_RETURN(donated, donor_->store.GetBag(record.id()));
    }
    absl::flat_hash_map<uint64_t, const stored::Bag*> by_hash;
    for (const stored::Bag* bag : DocumentBags(donated))
      by_hash[bag->embedded_hash()] = bag;
    for (const stored::Bag* bag : DocumentBags(earlier))
      by_hash[bag->embedded_hash()] = bag;
    for (size_t index = 0; index < encoded.documents.size(); ++index) {
      const std::string input = ModelInput(record, encoded, index);
      if (input.empty()) continue;
      EncodedDocument& document = encoded.documents[index];
      // Never 0, which stands for no text.
      document.embedded_hash = StableHash(input) | 1;
      const auto same = by_hash.find(document.embedded_hash);
      if (same == by_hash.end()) continue;
      const auto& dense = same->second->dense();
      document.dense.assign(dense.begin(), dense.end());
    }
    return absl::OkStatus();
  }

  // Groups the documents that have no vector yet by their text.
  std::vector<std::vector<Unembedded>> GroupUnembedded() const {
    std::vector<std::vector<Unembedded>> groups;
    absl::flat_hash_map<uint64_t, size_t> group_of_hash;
    for (int r = 0; r < records_.size(); ++r) {
      if (!batch_.records[r].ok()) continue;
      const std::vector<EncodedDocument>& documents =
          batch_.records[r]->documents;
      for (size_t index = 0; index < documents.size(); ++index) {
        const uint64_t hash = documents[index].embedded_hash;
        if (hash == 0 || !documents[index].dense.empty()) continue;
        const auto [group, is_new] = group_of_hash.emplace(hash, groups.size());
        if (is_new) groups.emplace_back();
        groups[group->second].push_back({r, index});
      }
    }
    return groups;
  }

  absl::Status EmbedTheRest() {
    const std::vector<std::vector<Unembedded>> groups = GroupUnembedded();
    if (groups.empty()) return absl::OkStatus();
    // The first use of a model may wait for its download.
    ModelShelf::Model model;
    RETURN_IF_ERROR(job_.WhileIdle([&]() -> absl::Status {
      ASSIGN_OR_RETURN(model, schema_.FindModel(resources_.models));
      return absl::OkStatus();
    }));
    std::atomic<int64_t> truncated = 0;
    const auto embed = [&](size_t k, size_t /*end*/) -> absl::Status {
      const Unembedded& first = groups[k].front();
      const std::string input = ModelInput(
          records_[first.record], *batch_.records[first.record], first.index);
      ASSIGN_OR_RETURN(const TextModel::Embedding embedding,
                       model->Embed(input, job_));
      for (const auto& [r, index] : groups[k])
        batch_.records[r]->documents[index].dense = embedding.vector;
      if (embedding.truncated) ++truncated;
      return absl::OkStatus();
    };
    RETURN_IF_ERROR(job_.ParallelFor(groups.size(), 1, embed));
    batch_.embedded = std::ssize(groups);
    batch_.truncated = truncated;
    return absl::OkStatus();
  }

  const Records& records_;
  const State& state_;
  const State* const donor_;  // May be null.
  const Schema& schema_;
  Resources& resources_;
  Job& job_;
  std::vector<std::vector<TextSpan>> spans_;  // Of each record's passages.
  EncodedBatch batch_;
};

}  // namespace

absl::Status CheckStorable(const v1::Record& record, const Limits& limits) {
  RETURN_IF_ERROR(CheckMetadata(record.metadata(), limits));
  RETURN_IF_ERROR(CheckRecordSize(record, limits));
  return CheckSections(record);
}

absl::StatusOr<EncodedBatch> EncodeRecords(const Records& records,
                                           const State& state,
                                           Resources& resources,
                                           const Job::Options& options,
                                           const State* donor) {
  Job job(resources.runtime, options);
  RETURN_IF_ERROR(job.Start());
  return BatchEncoder(records, state, resources, job, donor).Run();
}

}  // namespace barrow
