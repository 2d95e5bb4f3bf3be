#include "server/collections/generation_reader.h"

#include <memory>
#include <utility>
#include <vector>

#include "base/status.h"

namespace barrow {
namespace {

absl::Status AddChunk(const stored::GenerationChunk& chunk,
                      std::span<const std::string> spellings, size_t dimension,
                      const Encoder& encoder, Generation::Builder& builder) {
  const std::span<const float> learned(chunk.vectors().data(),
                                       chunk.vectors_size());
  const bool whole = chunk.frequencies_size() == chunk.terms_size() &&
                     learned.size() % dimension == 0 &&
                     learned.size() <= dimension * chunk.terms_size();
  std::vector<float> given;
  for (int k = 0; k < chunk.terms_size(); ++k) {
    const StoredTermId term = chunk.terms(k);
    if (!whole || term >= spellings.size() || spellings[term].empty())
      return Damaged(
          "stored data is damaged: term %d of the generation is missing", term);
    const bool is_learned = k * dimension < learned.size();
    if (!is_learned) {
      ASSIGN_OR_RETURN(given, encoder.VectorOf(spellings[term]));
    }
    builder.Add(
        {spellings[term], term, chunk.frequencies(k),
         is_learned ? learned.subspan(k * dimension, dimension) : given});
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Snapshot> ReadGeneration(const State& state,
                                        const stored::Generation& generation,
                                        const ImageKeeper& keep, Job& job) {
  const Generation::Facts facts = state.FactsOf(generation);
  if (generation.checksums().empty()) return Snapshot(Generation::Empty(facts));
  std::vector<std::string> spellings(state.head.next_term());
  size_t count = 0;
  RETURN_IF_ERROR(
      state.store.ScanTerms(0, [&](uint32_t term, absl::string_view spelling) {
        if (term < spellings.size()) spellings[term] = std::string(spelling);
        ++count;
      }));
  const std::unique_ptr<Encoder> encoder =
      state.MakeEncoder(*state.encoder_kind());
  Generation::Builder builder(facts, count);
  for (int number = 0; number < generation.checksums_size(); ++number) {
    RETURN_IF_ERROR(job.Check());
    ASSIGN_OR_RETURN(const stored::GenerationChunk chunk,
                     state.store.GetChunk(generation, number));
    RETURN_IF_ERROR(
        AddChunk(chunk, spellings, facts.dimension, *encoder, builder));
  }
  ASSIGN_OR_RETURN(Image image, builder.Finish([&] { return job.Check(); }));
  if (keep) image = keep(std::move(image));
  return Snapshot(std::make_shared<const Generation>(std::move(image)));
}

absl::Status AddLateTerms(const State& state, std::span<const LateTerm> terms,
                          Snapshot& snapshot) {
  if (terms.empty()) return absl::OkStatus();
  const std::unique_ptr<Encoder> encoder =
      state.MakeEncoder(*state.encoder_kind());
  for (const LateTerm& term : terms) {
    ASSIGN_OR_RETURN(const std::vector<float> vector,
                     encoder->VectorOf(term.spelling));
    snapshot.AddLateTerm(term.spelling, term.stored, vector);
  }
  return absl::OkStatus();
}

}  // namespace barrow
