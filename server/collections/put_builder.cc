#include "server/collections/put_builder.h"

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "base/status.h"
#include "base/text.h"
#include "server/collections/bodies.h"
#include "server/collections/dense_field.h"
#include "server/collections/metadata.h"

namespace barrow {
namespace {

constexpr int kUnknownExamples = 10;
constexpr size_t kExampleBytes = 64;

// With neither weights nor counts, each point counts once.
void SetCounts(std::span<const double> counts, bool weights_given,
               stored::Bag& bag) {
  if (weights_given) {
    bag.mutable_weights()->Add(counts.begin(), counts.end());
  } else if (std::ranges::any_of(counts,
                                 [](double count) { return count != 1; })) {
    for (const double count : counts)
      bag.add_counts(static_cast<uint32_t>(count));
  }
}

}  // namespace

void CopyAttributes(const v1::Record& record, const Schema& schema,
                    stored::Bag& bag) {
  *bag.mutable_metadata() = record.metadata();
  if (schema.has_dense_field())
    EraseField(schema.settings().dense_field(), *bag.mutable_metadata());
  if (record.has_title()) bag.set_title(record.title());
  bag.set_tells_title(true);
}

PutBuilder::PutBuilder(const State& state, const EncodeLimits& limits,
                       v1::UpsertResponse& response)
    : state_(state),
      limits_(limits),
      response_(response),
      put_(*mutation_.mutable_put()) {
  put_.set_kind(state.head.kind());
  put_.set_dimension(state.head.dimension());
  put_.set_dense_dimension(state.head.dense_dimension());
}

absl::Status PutBuilder::Add(const v1::Record& record,
                             const EncodedRecord& encoded) {
  const EncoderKind* decided = FindEncoder(put_.kind());
  if (decided == nullptr) {
    ASSIGN_OR_RETURN(const int dimension,
                     state_.MakeEncoder(*encoded.kind)
                         ->DimensionFor(encoded.documents[0].body));
    put_.set_kind(static_cast<v1::Collection::Kind>(encoded.kind->number));
    put_.set_dimension(dimension);
  } else if (decided != encoded.kind) {
    // Another record has decided since this one was encoded. That takes free
    // vectors, and so a collection with no passages and no dense vectors.
    EncodedDocument document;
    ASSIGN_OR_RETURN(document.body, state_.MakeEncoder(*decided)->Encode(
                                        BodyOf(record), limits_));
    return AddDocuments(record, {&document, 1});
  }
  return AddDocuments(record, encoded.documents);
}

absl::Status PutBuilder::AddDocuments(
    const v1::Record& record, std::span<const EncodedDocument> documents) {
  const EncodedDocument& first = documents[0];
  RETURN_IF_ERROR(CheckDimension(first.body, put_.dimension()));
  RETURN_IF_ERROR(
      CheckDenseDimension(first.dense.size(), put_.dense_dimension()));
  if (!first.dense.empty())
    put_.set_dense_dimension(static_cast<int>(first.dense.size()));

  if (record.has_terms()) put_.set_has_listed_terms(true);
  const auto [place, is_new] = documents_.try_emplace(record.id(), nullptr);
  if (is_new) place->second = put_.add_documents();
  stored::Mutation::Document& entry = *place->second;
  entry.Clear();
  entry.set_id(record.id());
  record.SerializeToString(entry.mutable_record());
  stored::Bag& bag = *entry.mutable_bag();
  CopyAttributes(record, *state_.schema, bag);
  bool findable = false;
  for (const EncodedDocument& document : documents) {
    if (FillBag(document,
                document.span.has_value() ? *bag.add_passages() : bag))
      findable = true;
  }
  response_.set_stored(response_.stored() + 1);
  response_.set_passages(response_.passages() + bag.passages_size());
  if (!findable) response_.set_empty(response_.empty() + 1);
  return absl::OkStatus();
}

bool PutBuilder::FillBag(const EncodedDocument& document, stored::Bag& bag) {
  const EncodedBody& body = document.body;
  bag.mutable_vectors()->Add(body.vectors.begin(), body.vectors.end());
  SetCounts(body.counts, body.weights_given, bag);
  AddTerms(body, bag);
  bag.mutable_dense()->Add(document.dense.begin(), document.dense.end());
  bag.set_embedded_hash(document.embedded_hash);
  if (document.span.has_value()) {
    stored::Bag::Span& span = *bag.mutable_span();
    span.set_start(document.span->start);
    span.set_end(document.span->end);
    span.set_start_byte(document.span->start_byte);
    span.set_end_byte(document.span->end_byte);
  }
  return !bag.term_gaps().empty() || !bag.vectors().empty() ||
         !bag.dense().empty();
}

void PutBuilder::AddTerms(const EncodedBody& body, stored::Bag& bag) {
  std::vector<std::pair<StoredTermId, double>> entries;
  entries.reserve(body.terms.size());
  for (const EncodedBody::Term& term : body.terms) {
    if (term.has_vector) {
      entries.emplace_back(StoredIdOf(term.spelling), term.count);
    } else {
      ReportUnknown(term, body.weights_given);
    }
  }
  std::ranges::sort(entries);
  std::vector<double> counts;
  counts.reserve(entries.size());
  StoredTermId previous = 0;
  for (const auto& [term, count] : entries) {
    bag.add_term_gaps(term - previous);
    previous = term;
    counts.push_back(count);
  }
  SetCounts(counts, body.weights_given, bag);
}

void PutBuilder::ReportUnknown(const EncodedBody::Term& term,
                               bool weights_given) {
  const int64_t occurrences = weights_given ? 1 : std::llround(term.count);
  response_.set_unknown_count(response_.unknown_count() + occurrences);
  if (response_.unknown_terms_size() == kUnknownExamples) return;
  const std::string example(Utf8Prefix(term.word, kExampleBytes));
  if (std::ranges::count(response_.unknown_terms(), example) == 0)
    response_.add_unknown_terms(example);
}

StoredTermId PutBuilder::StoredIdOf(const std::string& spelling) {
  const TermId known = state_.snapshot.FindTerm(spelling);
  if (known != kNoTerm) return state_.snapshot.lexicon().stored(known);
  const auto [place, is_new] = new_terms_.try_emplace(
      spelling, state_.head.next_term() + put_.new_terms_size());
  if (is_new) put_.add_new_terms(spelling);
  return place->second;
}

}  // namespace barrow
