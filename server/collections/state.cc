#include "server/collections/state.h"

#include <string>
#include <utility>

#include "base/status.h"
#include "base/text.h"
#include "index/encode/learned_vectors.h"
#include "server/collections/bag_decoder.h"

namespace barrow {
namespace {

absl::StatusOr<std::vector<float>> ImportedOrHashed(
    const Schema& schema, const StoreReader& store,
    absl::string_view spelling) {
  if (!schema.imported())
    return HashedVector(spelling, kLearnedDimension, schema.settings().seed());
  ASSIGN_OR_RETURN(std::vector<float> vector, store.GetEmbedding(spelling));
  if (std::ssize(vector) == schema.definition.dimension()) return vector;
  if (!vector.empty() || !schema.hashes_unknown())
    return Damaged("stored data is damaged: the vector of %s is missing",
                   Quoted(spelling));
  vector = HashedVector(spelling, schema.definition.dimension(),
                        schema.settings().seed());
  for (float& x : vector)
    x = static_cast<float>(x * schema.definition.mean_length());
  return vector;
}

}  // namespace

State State::Begin(std::shared_ptr<const Schema> schema,
                   const stored::Head& head, StoreReader store,
                   std::shared_ptr<Lexicon> lexicon,
                   const Vocabulary& vocabulary,
                   std::span<const uint32_t> frequencies) {
  const stored::Generation& generation = head.generation();
  const Generation::Facts facts{
      generation.documents(),
      schema->settings().seed(),
      {schema->weighting(), generation.average_length()}};
  Snapshot snapshot(
      std::make_shared<Generation>(facts, vocabulary, frequencies), vocabulary,
      head.kind() == v1::Collection::FREE);
  return {std::move(schema), head, std::move(store), std::move(lexicon),
          std::move(snapshot)};
}

absl::StatusOr<State> State::Load(const StoreReader& store, Job& job) {
  ASSIGN_OR_RETURN(stored::Definition definition, store.GetDefinition());
  ASSIGN_OR_RETURN(const std::shared_ptr<const Schema> schema,
                   Schema::Of(std::move(definition)));
  ASSIGN_OR_RETURN(const stored::Head head, store.GetHead());
  std::vector<std::string> spellings(head.next_term());
  RETURN_IF_ERROR(
      store.ScanTerms([&](uint32_t term, absl::string_view spelling) {
        if (term < spellings.size()) spellings[term] = std::string(spelling);
      }));

  auto lexicon = std::make_shared<Lexicon>();
  Vocabulary vocabulary(head.dimension());
  vocabulary.Reserve(std::ranges::count_if(
      spellings,
      [](const std::string& spelling) { return !spelling.empty(); }));
  std::vector<uint32_t> frequencies;
  const size_t dimension = head.dimension();
  for (int number = 0; number < head.generation().checksums_size(); ++number) {
    RETURN_IF_ERROR(job.Check());
    ASSIGN_OR_RETURN(const stored::GenerationChunk chunk,
                     store.GetChunk(head.generation(), number));
    const bool whole =
        chunk.frequencies_size() == chunk.terms_size() &&
        (schema->imported() || static_cast<size_t>(chunk.vectors_size()) ==
                                   dimension * chunk.terms_size());
    for (int k = 0; k < chunk.terms_size(); ++k) {
      const uint32_t term = chunk.terms(k);
      if (!whole || term >= spellings.size() || spellings[term].empty())
        return Damaged(
            "stored data is damaged: term %d of the generation is missing",
            term);
      const double idf = Idf(head.generation().documents(),
                             frequencies.emplace_back(chunk.frequencies(k)));
      if (schema->imported()) {
        ASSIGN_OR_RETURN(const std::vector<float> vector,
                         ImportedOrHashed(*schema, store, spellings[term]));
        vocabulary.Add(vector, idf);
      } else {
        vocabulary.Add({chunk.vectors().data() + k * dimension, dimension},
                       idf);
      }
      lexicon->Add(std::exchange(spellings[term], ""), term);
    }
  }

  State state =
      Begin(schema, head, store, std::move(lexicon), vocabulary, frequencies);
  for (uint32_t term = 0; term < spellings.size(); ++term) {
    if (spellings[term].empty()) continue;
    RETURN_IF_ERROR(job.Check());
    ASSIGN_OR_RETURN(const std::vector<float> vector,
                     state.LateVector(spellings[term]));
    state.AddLateTerm(spellings[term], term, vector);
  }
  RETURN_IF_ERROR(ReadSegments(state, job));
  return state;
}

absl::Status State::Apply(const stored::Mutation& mutation) {
  uint32_t next_term = head.next_term();
  head = Advance(std::move(head), mutation);
  if (head.dimension() != snapshot.vocabulary().dimension()) {
    // The first record has fixed the kind.
    *this =
        Begin(schema, head, store, lexicon, Vocabulary(head.dimension()), {});
  }
  for (const std::string& spelling : mutation.put().new_terms()) {
    ASSIGN_OR_RETURN(const std::vector<float> vector, LateVector(spelling));
    AddLateTerm(spelling, next_term++, vector);
  }
  std::vector<std::string> gone(mutation.erase().ids().begin(),
                                mutation.erase().ids().end());
  BagDecoder decoder(*this);
  for (const stored::Mutation::Document& document :
       mutation.put().documents()) {
    gone.push_back(document.id());
    RETURN_IF_ERROR(decoder.Add(document.id(), document.bag()));
  }
  snapshot.Erase(gone);
  decoder.Finish();
  return absl::OkStatus();
}

double State::late_idf() const {
  return Idf(snapshot.generation().facts().documents, 0);
}

TermId State::AddLateTerm(absl::string_view spelling, uint32_t stored,
                          std::span<const float> vector) {
  lexicon->Add(spelling, stored);
  return snapshot.vocabulary().Add(vector, late_idf());
}

TermId State::FindTerm(absl::string_view spelling) const {
  const TermId term = lexicon->Find(spelling);
  return term < snapshot.vocabulary().size() ? term : Lexicon::kNone;
}

absl::StatusOr<std::vector<float>> State::LateVector(
    absl::string_view spelling) const {
  return ImportedOrHashed(*schema, store, spelling);
}

}  // namespace barrow
