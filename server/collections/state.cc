#include "server/collections/state.h"

#include <utility>

#include "absl/strings/str_format.h"

namespace barrow {

State::State(std::shared_ptr<const Schema> schema, stored::Head head,
             StoreReader store)
    : schema(std::move(schema)),
      head(std::move(head)),
      store(std::move(store)),
      snapshot(Generation::Empty(FactsOf(this->head.generation()))) {}

Generation::Facts State::FactsOf(const stored::Generation& generation) const {
  const EncoderKind* kind = encoder_kind();
  return {.dimension = head.dimension(),
          .has_terms = kind == nullptr || kind->has_terms,
          .documents = generation.documents(),
          .seed = schema->settings().seed(),
          .rule = {schema->weighting(), generation.average_length()},
          .first_axis = generation.vector_terms() > 0
                            ? generation.vector_terms()
                            : kNoAxes};
}

std::unique_ptr<Encoder> State::MakeEncoder(const EncoderKind& kind) const {
  const v1::Settings& settings = schema->settings();
  return kind.make({
      .analyzer = schema->analyzer.get(),
      .seed = settings.seed(),
      .hash_unknown = settings.unknown() == v1::Settings::HASH,
      .normalize =
          settings.norm() == v1::Settings::UNIT || head.rescale_free_vectors(),
      .dimension = schema->definition.dimension(),
      .mean_length = schema->definition.mean_length(),
      .look_up =
          [this](absl::string_view word) { return store.GetEmbedding(word); },
      .in_use =
          [this](absl::string_view word) {
            return snapshot.FindTerm(word) != kNoTerm;
          },
  });
}

std::string State::position() const {
  return absl::StrFormat("%016x", head.sequence());
}

}  // namespace barrow
