// Text or terms, whose vectors each generation learns from the collection.
// Rare and new terms are axes, whose place holds a vector that is hashed from
// the spelling. In a generation with no axes, a new term has that vector.

#include <memory>
#include <utility>

#include "index/encode/analyzer.h"
#include "index/encode/encoder.h"
#include "index/encode/term_counter.h"

namespace barrow {
namespace {

class LearnedEncoder final : public Encoder {
 public:
  explicit LearnedEncoder(EncoderSettings settings)
      : settings_(std::move(settings)) {}

  absl::StatusOr<EncodedBody> Encode(
      const Body& body, const EncodeLimits& limits) const override {
    return CountTerms(body, limits,
                      [&](absl::string_view text, VisitWord visit) {
                        return settings_.analyzer->Analyze(text, visit);
                      });
  }

  absl::StatusOr<int> DimensionFor(
      const EncodedBody& /*first*/) const override {
    return kLearnedDimension;
  }

  absl::StatusOr<std::vector<float>> VectorOf(
      absl::string_view spelling) const override {
    return HashedVector(spelling, kLearnedDimension, settings_.seed);
  }

  // A hashed vector is far from every document, so it would only add noise.
  bool KeepsInQuery(const EncodedBody::Term& /*term*/) const override {
    return settings_.hash_unknown;
  }

  absl::StatusOr<std::vector<float>> Learn(const Corpus& corpus,
                                           Job& job) const override {
    return LearnVectors(corpus, settings_.seed, job);
  }

 private:
  const EncoderSettings settings_;
};

}  // namespace

std::unique_ptr<Encoder> MakeLearnedEncoder(EncoderSettings settings) {
  return std::make_unique<LearnedEncoder>(std::move(settings));
}

}  // namespace barrow
