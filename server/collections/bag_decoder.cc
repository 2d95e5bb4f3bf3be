#include "server/collections/bag_decoder.h"

#include <algorithm>
#include <string>

#include "base/status.h"
#include "base/text.h"
#include "server/collections/metadata.h"

namespace barrow {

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

absl::StatusOr<Bag> BagDecoder::Decode(absl::string_view id,
                                       const stored::Bag& stored) {
  Bag bag;
  const bool has_points = snapshot_.vocabulary().dimension() > 0 &&
                          (snapshot_.has_terms() ? TakeTerms(stored, bag)
                                                 : TakeVectors(stored, bag));
  if (has_points && TakeCounts(stored, bag)) return bag;
  return Damaged(
      "stored data is damaged: the bag of %s does not fit the vocabulary",
      Quoted(id));
}

absl::Status BagCollector::Add(absl::string_view id,
                               const stored::Bag& stored) {
  ASSIGN_OR_RETURN(const Bag bag, decoder_.Decode(id, stored));
  const std::string* title = stored.has_title() ? &stored.title() : nullptr;
  v1::Record record;
  if (!stored.tells_title()) {
    ASSIGN_OR_RETURN(record, store_.GetRecord(id));
    if (record.has_title()) title = &record.title();
  }
  builder_.Add(id, bag,
               [&](uint32_t document, AttributeColumns::Builder& columns) {
                 AddAttributes(title, stored.metadata(), document, columns);
               });
  return absl::OkStatus();
}

}  // namespace barrow
