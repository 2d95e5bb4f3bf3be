#include "server/collections/rebuild.h"

#include <algorithm>
#include <utility>

#include "base/status.h"
#include "index/encode/learned_vectors.h"

namespace barrow {
namespace {

// Small enough that reading one reuses the memory of the last.
constexpr TermId kTermsPerChunk = 1024;
constexpr size_t kDocumentsPerCheck = 64;

// Adds a document of `from` to a builder for `to`, with its terms renumbered.
template <typename Renumber>
void CopyDocument(const Snapshot& from, const Candidate& document,
                  const Snapshot& to, const Renumber& renumber,
                  Segment::Builder& builder) {
  Bag bag = from.bag(document);
  std::vector<TermId> terms;
  if (!from.free()) {
    terms.resize(bag.size);
    std::transform(bag.terms, bag.terms + bag.size, terms.begin(), renumber);
    const Bag renumbered = to.vocabulary().BagOf(terms);
    bag.terms = renumbered.terms;
    bag.vectors = renumbered.vectors;
    bag.idf = renumbered.idf;
  }
  builder.Add(from.id(document),
              from.segment(document).attributes(document.document), bag);
}

}  // namespace

absl::StatusOr<Rebuilt> BuildGeneration(const State& base, Job& job) {
  const Snapshot& old = base.snapshot;
  const std::vector<Candidate> documents = old.ById();
  std::vector<Bag> bags;
  std::vector<uint32_t> old_frequencies(old.vocabulary().size());
  double length = 0;
  for (size_t d = 0; d < documents.size(); ++d) {
    if (d % kDocumentsPerCheck == 0) RETURN_IF_ERROR(job.Check());
    const Bag bag = old.bag(documents[d]);
    if (bag.size > 0) bags.push_back(bag);
    for (int i = 0; i < bag.size && bag.terms != nullptr; ++i) {
      ++old_frequencies[bag.terms[i]];
      length += bag.count(i) / static_cast<double>(documents.size());
    }
  }

  // Frequent terms first, so that their rows of any table share the cache.
  std::vector<std::pair<absl::string_view, TermId>> used;
  for (TermId term = 0; term < old_frequencies.size(); ++term) {
    if (old_frequencies[term] > 0)
      used.emplace_back(base.lexicon->spelling(term), term);
  }
  std::ranges::sort(used, {}, [&](const auto& term) {
    return std::pair(~old_frequencies[term.second], term.first);
  });
  auto lexicon = std::make_shared<Lexicon>();
  std::vector<TermId> renumbering(old_frequencies.size());
  std::vector<absl::string_view> spellings;
  std::vector<uint32_t> frequencies;
  for (const auto& [spelling, term] : used) {
    renumbering[term] = static_cast<TermId>(spellings.size());
    lexicon->Add(spellings.emplace_back(spelling), base.lexicon->stored(term));
    frequencies.push_back(old_frequencies[term]);
  }

  const size_t dimension = old.vocabulary().dimension();
  Vocabulary vocabulary(old.vocabulary().dimension());
  {
    std::vector<float> learned;
    if (!base.schema->imported()) {
      ASSIGN_OR_RETURN(learned,
                       LearnVectors({bags, renumbering, spellings, frequencies},
                                    base.schema->settings().seed(), job));
    }
    vocabulary.Reserve(used.size());
    for (size_t t = 0; t < used.size(); ++t) {
      if (t % 4096 == 0) RETURN_IF_ERROR(job.Check());
      vocabulary.Add(learned.empty()
                         ? old.vocabulary().vector(used[t].second)
                         : std::span(learned).subspan(t * dimension, dimension),
                     Idf(std::ssize(bags), frequencies[t]));
    }
  }

  stored::Head head = base.head;
  stored::Generation& generation = *head.mutable_generation();
  generation.Clear();
  generation.set_number(base.head.generation().number() + 1);
  generation.set_documents(std::ssize(bags));
  const bool ever_loaded = base.head.generation().size() > 0 ||
                           base.head.written_since_rebuild() > 0;
  generation.set_size(
      std::max<int64_t>(std::ssize(documents), ever_loaded ? 1 : 0));
  generation.set_average_length(length);
  State next = State::Begin(base.schema, head, base.store, std::move(lexicon),
                            vocabulary, frequencies);
  Segment::Builder builder(next.snapshot.rule());
  for (size_t d = 0; d < documents.size(); ++d) {
    if (d % kDocumentsPerCheck == 0) RETURN_IF_ERROR(job.Check());
    CopyDocument(
        old, documents[d], next.snapshot,
        [&](TermId term) { return renumbering[term]; }, builder);
  }
  next.snapshot.Append(builder);
  return Rebuilt{std::move(next), std::move(frequencies)};
}

absl::Status StageGeneration(Rebuilt& rebuilt, CollectionStore& store) {
  State& state = rebuilt.state;
  const Vocabulary& vocabulary = state.snapshot.vocabulary();
  for (TermId first = 0; first < vocabulary.size(); first += kTermsPerChunk) {
    stored::GenerationChunk chunk;
    for (TermId term = first;
         term < std::min(first + kTermsPerChunk, vocabulary.size()); ++term) {
      chunk.add_terms(state.lexicon->stored(term));
      chunk.add_frequencies(rebuilt.frequencies[term]);
      if (!state.schema->imported())
        chunk.mutable_vectors()->Add(vocabulary.vector(term).begin(),
                                     vocabulary.vector(term).end());
    }
    RETURN_IF_ERROR(store.Stage(chunk, *state.head.mutable_generation()));
  }
  return absl::OkStatus();
}

stored::Mutation CatchUp(const State& base, const State& current,
                         const absl::flat_hash_set<std::string>& changed,
                         State& next) {
  stored::Mutation mutation;
  stored::Mutation::Activate& activate = *mutation.mutable_activate();
  *activate.mutable_generation() = next.head.generation();
  activate.set_writes_covered(base.head.written_since_rebuild());

  const auto renumber = [&](TermId term) {
    const uint32_t stored = current.lexicon->stored(term);
    if (const TermId known = next.lexicon->FindStored(stored);
        known != Lexicon::kNone)
      return known;
    const absl::string_view spelling = current.lexicon->spelling(term);
    // The vector that a restart would give it, which for a term that had gone
    // out of use is not the one that it has now.
    if (next.schema->imported())
      return next.AddLateTerm(spelling, stored,
                              current.snapshot.vocabulary().vector(term));
    return next.AddLateTerm(spelling, stored,
                            HashedVector(spelling, kLearnedDimension,
                                         next.schema->settings().seed()));
  };
  const std::vector<std::string> ids(changed.begin(), changed.end());
  next.snapshot.Erase(ids);
  Segment::Builder builder(next.snapshot.rule());
  for (const std::string& id : ids) {
    if (const std::optional<Candidate> document = current.snapshot.Find(id))
      CopyDocument(current.snapshot, *document, next.snapshot, renumber,
                   builder);
  }
  next.snapshot.Append(builder);

  for (TermId term = 0; term < current.snapshot.vocabulary().size(); ++term) {
    if (const uint32_t stored = current.lexicon->stored(term);
        next.lexicon->FindStored(stored) == Lexicon::kNone)
      activate.add_unused_terms(stored);
  }
  next.head = current.head;
  return mutation;
}

}  // namespace barrow
