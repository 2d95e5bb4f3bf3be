// Text or terms, with the word vectors that the collection was made with. Words
// are not stemmed, since the vectors are those of whole words.

#include <memory>
#include <string>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "base/status.h"
#include "base/text.h"
#include "index/encode/analyzer.h"
#include "index/encode/encoder.h"
#include "index/encode/term_counter.h"

namespace barrow {
namespace {

// Which words have an imported vector, remembered for the length of one body.
class WordList {
 public:
  explicit WordList(const EncoderSettings& settings) : settings_(settings) {}

  bool Has(absl::string_view word) {
    // With hashing, documents also hold words that were not imported.
    if (!settings_.hash_unknown && settings_.in_use(word)) return true;
    const auto [entry, is_new] = looked_up_.try_emplace(word, false);
    if (is_new && status_.ok()) {
      const absl::StatusOr<std::vector<float>> vector = settings_.look_up(word);
      status_ = vector.status();
      entry->second = vector.ok() && !vector->empty();
    }
    return entry->second;
  }

  // Not OK if a look-up has failed, and so an answer may have been wrong.
  const absl::Status& status() const { return status_; }

 private:
  const EncoderSettings& settings_;
  absl::flat_hash_map<std::string, bool> looked_up_;
  absl::Status status_;
};

class ImportedEncoder final : public Encoder {
 public:
  explicit ImportedEncoder(EncoderSettings settings)
      : settings_(std::move(settings)) {}

  absl::StatusOr<EncodedBody> Encode(
      const Body& body, const EncodeLimits& limits) const override {
    WordList words(settings_);
    const auto listed = [&](absl::string_view word) { return words.Has(word); };
    const auto analyze = [&](absl::string_view text, VisitWord visit) {
      return settings_.analyzer->Analyze(text, listed, visit);
    };
    ASSIGN_OR_RETURN(EncodedBody encoded, CountTerms(body, limits, analyze));
    for (EncodedBody::Term& term : encoded.terms)
      term.has_vector = settings_.hash_unknown || words.Has(term.spelling);
    RETURN_IF_ERROR(words.status());
    return encoded;
  }

  absl::StatusOr<int> DimensionFor(
      const EncodedBody& /*first*/) const override {
    return settings_.dimension;
  }

  absl::StatusOr<std::vector<float>> VectorOf(
      absl::string_view spelling) const override {
    ASSIGN_OR_RETURN(std::vector<float> vector, settings_.look_up(spelling));
    if (std::ssize(vector) == settings_.dimension) return vector;
    if (!vector.empty() || !settings_.hash_unknown)
      return Damaged("stored data is damaged: the vector of %s is missing",
                     Quoted(spelling));
    vector = HashedVector(spelling, settings_.dimension, settings_.seed);
    for (float& x : vector) x = static_cast<float>(x * settings_.mean_length);
    return vector;
  }

 private:
  const EncoderSettings settings_;
};

}  // namespace

std::unique_ptr<Encoder> MakeImportedEncoder(EncoderSettings settings) {
  return std::make_unique<ImportedEncoder>(std::move(settings));
}

}  // namespace barrow
