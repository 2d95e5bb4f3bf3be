#include "server/collections/derive.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "base/status.h"
#include "index/exact_sum.h"

namespace barrow {
namespace {

// Small enough that reading one reuses the memory of the last.
constexpr size_t kTermsPerChunk = 1024;
constexpr size_t kDocumentsPerCheck = 64;
// 2^64 divided by the golden ratio. It spreads a record's passages evenly over
// the hashes, so that a sample has some of each long record.
constexpr uint64_t kPassageHashStep = 0x9e3779b97f4a7c15;

// What a pass over the documents finds.
struct Census {
  // Of the documents that have a point, in order of id:
  std::vector<Bag> bags;
  std::vector<uint64_t> id_hashes;
  std::vector<uint32_t> frequencies;  // By the old generation's term ids.
  ExactSum length;
};

absl::StatusOr<Census> TakeCensus(const Snapshot& snapshot, Job& job) {
  Census census;
  census.frequencies.resize(snapshot.vocabulary().size());
  census.bags.reserve(snapshot.size());
  for (const Candidate& document : snapshot.ById()) {
    const Bag bag = snapshot.bag(document);
    if (bag.size == 0) continue;
    if (census.bags.size() % kDocumentsPerCheck == 0)
      RETURN_IF_ERROR(job.Check());
    census.bags.push_back(bag);
    census.id_hashes.push_back(StableHash(snapshot.id(document)) +
                               kPassageHashStep * snapshot.passage(document));
    double length = 0;
    for (int i = 0; i < bag.size && bag.terms != nullptr; ++i) {
      ++census.frequencies[bag.terms[i]];
      length += bag.count(i);
    }
    census.length.Add(length);
  }
  return census;
}

// The old ids of the terms in use. Frequent terms come first, so that their
// rows of any table share the cache.
std::vector<TermId> RankTerms(const Census& census, const Lexicon& lexicon) {
  std::vector<std::pair<absl::string_view, TermId>> used;
  for (TermId term = 0; term < census.frequencies.size(); ++term) {
    if (census.frequencies[term] > 0)
      used.emplace_back(lexicon.spelling(term), term);
  }
  std::ranges::sort(used, {}, [&](const auto& term) {
    return std::pair(-int64_t{census.frequencies[term.second]}, term.first);
  });
  std::vector<TermId> ranked;
  ranked.reserve(used.size());
  for (const auto& [spelling, term] : used) ranked.push_back(term);
  return ranked;
}

stored::Generation Describe(const State& base, const Census& census) {
  const auto documents = static_cast<int64_t>(base.snapshot.size());
  const bool ever_loaded = base.head.generation().size() > 0 ||
                           base.head.written_since_rebuild() > 0;
  stored::Generation generation;
  generation.set_number(base.head.generation().number() + 1);
  generation.set_documents(std::ssize(census.bags));
  generation.set_size(std::max<int64_t>(documents, ever_loaded ? 1 : 0));
  if (documents > 0)
    generation.set_average_length(
        static_cast<double>(census.length.value() / documents));
  return generation;
}

}  // namespace

int DerivedGeneration::chunks() const {
  return static_cast<int>(RoundUp(terms.size(), kTermsPerChunk) /
                          kTermsPerChunk);
}

stored::GenerationChunk DerivedGeneration::Chunk(int number) const {
  const size_t first = number * kTermsPerChunk;
  const size_t end = std::min(first + kTermsPerChunk, terms.size());
  stored::GenerationChunk chunk;
  chunk.mutable_terms()->Add(terms.data() + first, terms.data() + end);
  chunk.mutable_frequencies()->Add(frequencies.data() + first,
                                   frequencies.data() + end);
  const size_t vector_terms = description.vector_terms();
  if (first < vector_terms) {
    const size_t dimension = vectors.size() / vector_terms;
    chunk.mutable_vectors()->Add(
        vectors.data() + first * dimension,
        vectors.data() + std::min(end, vector_terms) * dimension);
  }
  return chunk;
}

absl::StatusOr<DerivedGeneration> DeriveGeneration(const State& base,
                                                   Job& job) {
  const Lexicon& lexicon = base.snapshot.lexicon();
  ASSIGN_OR_RETURN(const Census census, TakeCensus(base.snapshot, job));
  DerivedGeneration derived;
  derived.description = Describe(base, census);
  std::vector<TermId> renumbering(census.frequencies.size());
  std::vector<absl::string_view> spellings;
  for (const TermId term : RankTerms(census, lexicon)) {
    renumbering[term] = static_cast<TermId>(spellings.size());
    spellings.push_back(lexicon.spelling(term));
    derived.terms.push_back(lexicon.stored(term));
    derived.frequencies.push_back(census.frequencies[term]);
  }
  if (derived.terms.empty()) return derived;
  const Corpus corpus{census.bags, renumbering, spellings, derived.frequencies,
                      census.id_hashes};
  ASSIGN_OR_RETURN(derived.vectors,
                   base.MakeEncoder(*base.encoder_kind())->Learn(corpus, job));
  derived.description.set_vector_terms(derived.vectors.size() /
                                       base.head.dimension());
  return derived;
}

}  // namespace barrow
