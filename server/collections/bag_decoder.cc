#include "server/collections/bag_decoder.h"

#include <algorithm>
#include <string>

#include "base/status.h"
#include "base/text.h"
#include "server/collections/metadata.h"

namespace barrow {

absl::InlinedVector<const stored::Bag*, 1> DocumentBags(
    const stored::Bag& record) {
  if (record.passages().empty()) return {&record};
  return {record.passages().pointer_begin(), record.passages().pointer_end()};
}

bool BagDecoder::TakeTerms(const stored::Bag& stored, Bag& bag) {
  const Lexicon& lexicon = snapshot_.lexicon();
  const TermId end = snapshot_.vocabulary().size();
  terms_.resize(stored.term_gaps_size());
  StoredTermId term = 0;
  for (int i = 0; i < stored.term_gaps_size(); ++i) {
    term += stored.term_gaps(i);
    terms_[i] = lexicon.FindStored(term);
    if (terms_[i] >= end) return false;
  }
  bag = snapshot_.vocabulary().BagOf(terms_);
  return stored.vectors().empty();
}

bool BagDecoder::TakeVectors(const stored::Bag& stored, Bag& bag) const {
  const int dimension = snapshot_.vocabulary().dimension();
  bag = {.size = stored.vectors_size() / dimension,
         .dimension = dimension,
         .vectors = stored.vectors().data()};
  return stored.term_gaps().empty();
}

bool BagDecoder::TakeCounts(const stored::Bag& stored, Bag& bag) {
  const auto& counts = stored.counts();
  if (!stored.weights().empty()) {
    bag.weights_given = true;
    bag.precise_counts = stored.weights().data();
    return counts.empty() && stored.weights_size() == bag.size;
  }
  if (counts.empty()) return true;
  if (std::all_of(counts.begin(), counts.end(),
                  [](uint32_t count) { return count <= UINT16_MAX; })) {
    counts_.assign(counts.data(), counts.data() + counts.size());
    bag.counts = counts_.data();
  } else {
    large_counts_.assign(counts.begin(), counts.end());
    bag.precise_counts = large_counts_.data();
  }
  return counts.size() == bag.size;
}

bool BagDecoder::TakeDense(const stored::Bag& stored,
                           SegmentBuilder::Document& document) const {
  document.dense = no_dense_vector_;
  if (!stored.dense().empty())
    document.dense = std::span(stored.dense().data(), stored.dense_size());
  return document.dense.size() == no_dense_vector_.size();
}

bool BagDecoder::TakeSpan(const stored::Bag& stored,
                          SegmentBuilder::Document& document) const {
  if (!stored.has_span()) return !has_passages_;
  const stored::Bag::Span& span = stored.span();
  document.span = {span.start(), span.end(), span.start_byte(),
                   span.end_byte()};
  return has_passages_ && span.start_byte() <= span.end_byte();
}

absl::StatusOr<SegmentBuilder::Document> BagDecoder::Decode(
    absl::string_view id, const stored::Bag& stored) {
  SegmentBuilder::Document document;
  if (!TakeDense(stored, document) || !TakeSpan(stored, document))
    return Damaged(
        "stored data is damaged: the bag of %s does not fit the settings",
        Quoted(id));
  Bag& bag = document.bag;
  const bool has_points = snapshot_.vocabulary().dimension() > 0 &&
                          (snapshot_.has_terms() ? TakeTerms(stored, bag)
                                                 : TakeVectors(stored, bag));
  if (has_points && TakeCounts(stored, bag)) return document;
  return Damaged(
      "stored data is damaged: the bag of %s does not fit the vocabulary",
      Quoted(id));
}

absl::Status BagCollector::Add(absl::string_view id,
                               const stored::Bag& stored) {
  const std::string* title = stored.has_title() ? &stored.title() : nullptr;
  v1::Record record;
  if (!stored.tells_title()) {
    ASSIGN_OR_RETURN(record, store_.GetRecord(id));
    if (record.has_title()) title = &record.title();
  }
  builder_.BeginRecord(
      id, [&](uint32_t number, AttributeColumns::Builder& columns) {
        AddAttributes(title, stored.metadata(), number, columns);
      });
  for (const stored::Bag* bag : DocumentBags(stored)) {
    ASSIGN_OR_RETURN(const SegmentBuilder::Document document,
                     decoder_.Decode(id, *bag));
    builder_.AddDocument(document);
  }
  return absl::OkStatus();
}

}  // namespace barrow
