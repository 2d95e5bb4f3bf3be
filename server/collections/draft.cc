#include "server/collections/draft.h"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "base/status.h"

namespace barrow {
namespace {

// Sums and products of weights must stay finite.
constexpr double kLargestTotalWeight = 1e300;

absl::Status CheckWeights(const v1::Record& record, int points,
                          const char* what) {
  if (!record.has_weights()) return absl::OkStatus();
  const auto& weights = record.weights().values();
  if (weights.size() != points) {
    return Invalid("there are %d weights for %d %s; position %d has no partner",
                   weights.size(), points, what,
                   std::min(weights.size(), points));
  }
  double total = 0;
  for (int i = 0; i < points; ++i) {
    if (!(weights[i] >= 0) || !std::isfinite(weights[i]))
      return Invalid(
          "the weight at position %d is %g; it must be finite and not negative",
          i, weights[i]);
    if ((total += weights[i]) > kLargestTotalWeight)
      return Invalid("the weights up to position %d sum to more than %g", i,
                     kLargestTotalWeight);
  }
  if (points > 0 && total < 1 / kLargestTotalWeight)
    return Invalid(
        "all weights, from position 0 to %d, are 0; one must be positive",
        points - 1);
  return absl::OkStatus();
}

double WeightAt(const v1::Record& record, int i) {
  return record.has_weights() ? record.weights().values(i) : 1;
}

absl::Status TakeVectors(const v1::Record& record, bool rescale,
                         const Limits& limits, Draft& draft) {
  const auto& values = record.vectors().values();
  const int dimension = record.vectors().dimension();
  draft.free = true;
  if (dimension > limits.dimension)
    return Invalid(
        "the vectors have %d dimensions, over the limit of %d "
        "(--max-dimension)",
        dimension, limits.dimension);
  if (values.empty()) return CheckWeights(record, 0, "vectors");
  if (dimension < 1 || values.size() % dimension != 0)
    return Invalid("%d coordinates do not make vectors of dimension %d",
                   values.size(), dimension);
  draft.dimension = dimension;
  RETURN_IF_ERROR(CheckWeights(record, values.size() / dimension, "vectors"));
  for (int i = 0; i < values.size() / dimension; ++i) {
    const auto point =
        std::span(values.data(), values.size())
            .subspan(static_cast<size_t>(i) * dimension, dimension);
    if (!std::ranges::all_of(point, [](float x) { return std::isfinite(x); }))
      return Invalid(
          "the vector at position %d has a coordinate that is not a finite "
          "float32",
          i);
    if (WeightAt(record, i) == 0) continue;
    draft.vectors.insert(draft.vectors.end(), point.begin(), point.end());
    if (rescale && !Normalize(std::span(draft.vectors).last(dimension)))
      return Invalid(
          "the vector at position %d is zero, so --norm unit cannot rescale it",
          i);
    draft.weights.push_back(WeightAt(record, i));
    draft.positions.push_back(i);
  }
  return absl::OkStatus();
}

// Gathers the distinct terms of one body.
class TermCounter {
 public:
  TermCounter(const State& state, size_t expected, int64_t most_points,
              Draft& draft)
      : state_(state), draft_(draft), room_(most_points) {
    draft.terms.reserve(expected);
    spellings_.reserve(expected);
  }

  // With imported vectors, `word` itself is tried before `term`. Returns false
  // once there are too many points, or the store has failed.
  bool Add(absl::string_view word, absl::string_view term, double count) {
    const size_t before = draft_.terms.size();
    Count(word, term, count);
    if (draft_.terms.size() > before && draft_.terms.back().has_vector) --room_;
    return room_ >= 0 && status_.ok();
  }

  const absl::Status& status() const { return status_; }

 private:
  void Count(absl::string_view word, absl::string_view term, double count) {
    if (!state_.schema->imported()) {
      Entry(word, term).count += count;
      return;
    }
    if (word == term) {
      Draft::Term& entry = Entry(word, term);
      if (entry.count == 0)
        entry.has_vector = state_.schema->hashes_unknown() || Imported(word);
      entry.count += count;
      return;
    }
    const auto [seen, is_new] = words_.try_emplace(word, 0);
    if (is_new) {
      const bool as_spelt = Imported(word);
      Draft::Term& entry = Entry(word, as_spelt ? word : term);
      entry.has_vector =
          as_spelt || state_.schema->hashes_unknown() || Imported(term);
      seen->second = &entry - draft_.terms.data();
    }
    draft_.terms[seen->second].count += count;
  }

  Draft::Term& Entry(absl::string_view word, absl::string_view spelling) {
    const auto [place, is_new] =
        spellings_.try_emplace(spelling, draft_.terms.size());
    if (is_new)
      draft_.terms.push_back({std::string(spelling), std::string(word)});
    return draft_.terms[place->second];
  }

  bool Imported(absl::string_view word) {
    // With hashing, the vocabulary also holds words that were not imported.
    if (!state_.schema->hashes_unknown() &&
        state_.FindTerm(word) != Lexicon::kNone)
      return true;
    const absl::StatusOr<std::vector<float>> vector =
        state_.store.GetEmbedding(word);
    status_.Update(vector.status());
    return vector.ok() && !vector->empty();
  }

  const State& state_;
  Draft& draft_;
  int64_t room_;
  absl::flat_hash_map<std::string, size_t> words_, spellings_;
  absl::Status status_;
};

absl::Status TakeTerms(const v1::Record& record, const State& state,
                       const Limits& limits, Draft& draft) {
  TermCounter counter(
      state,
      std::min<size_t>(record.terms().values_size() + record.text().size() / 16,
                       4096),
      limits.points, draft);
  if (record.has_terms()) {
    const auto& terms = record.terms().values();
    RETURN_IF_ERROR(CheckWeights(record, terms.size(), "terms"));
    for (int i = 0; i < terms.size(); ++i) {
      if (terms[i].empty())
        return Invalid("the term at position %d is empty", i);
      if (WeightAt(record, i) > 0 &&
          !counter.Add(terms[i], terms[i], WeightAt(record, i)))
        break;
    }
    return counter.status();
  }
  if (record.has_weights())
    return Invalid("there are weights, but no terms or vectors for them");
  if (!record.has_title() && !record.has_text())
    return Invalid("there is no text, title, terms or vectors");
  for (const std::string* text : {&record.title(), &record.text()}) {
    if (text->empty()) continue;
    RETURN_IF_ERROR(state.schema->analyzer->Analyze(
        *text, [&](absl::string_view word, absl::string_view term) {
          return counter.Add(word, term, 1);
        }));
  }
  return counter.status();
}

}  // namespace

absl::Status CheckRecordSize(const v1::Record& record, const Limits& limits) {
  const auto bytes = static_cast<int64_t>(record.ByteSizeLong());
  if (bytes <= limits.record_bytes) return absl::OkStatus();
  return Invalid(
      "the record has %d bytes, over the limit of %d (--max-record-bytes)",
      bytes, limits.record_bytes);
}

absl::StatusOr<Draft> MakeDraft(const v1::Record& record, const State* state,
                                const Limits& limits) {
  RETURN_IF_ERROR(CheckRecordSize(record, limits));
  Draft draft;
  draft.weights_given = record.has_weights();
  if (record.has_vectors()) {
    const bool rescale =
        state != nullptr &&
        (state->schema->settings().norm() == v1::Settings::UNIT ||
         state->head.rescale_free_vectors());
    RETURN_IF_ERROR(TakeVectors(record, rescale, limits, draft));
  } else if (state == nullptr) {
    return Invalid("text and terms need a collection to give them vectors");
  } else {
    RETURN_IF_ERROR(TakeTerms(record, *state, limits, draft));
  }
  const int64_t points =
      std::ssize(draft.weights) +
      std::ranges::count_if(draft.terms, &Draft::Term::has_vector);
  if (points > limits.points)
    return Invalid(
        "there are more distinct points than the limit of %d (--max-points)",
        limits.points);
  return draft;
}

absl::Status CheckKind(const Draft& draft, v1::Collection::Kind kind,
                       int dimension) {
  if (kind == v1::Collection::KIND_UNSPECIFIED) return absl::OkStatus();
  if (draft.free != (kind == v1::Collection::FREE)) {
    return Invalid(
        "%s", draft.free
                  ? "it has vectors, but the collection holds text or terms"
                  : "it has no vectors, but the collection holds free vectors");
  }
  if (draft.dimension != 0 && draft.dimension != dimension) {
    return Invalid(
        "the vectors have %d dimensions; send %d, the collection's dimension",
        draft.dimension, dimension);
  }
  return absl::OkStatus();
}

absl::StatusOr<Side> MakeSide(Draft draft, const State* state,
                              Strangers& strangers) {
  if (state != nullptr)
    RETURN_IF_ERROR(
        CheckKind(draft, state->head.kind(), state->head.dimension()));
  Side side;
  Measure& measure = side.measure;
  measure.weights_given = draft.weights_given;
  measure.dimension = draft.dimension;
  measure.vectors = std::move(draft.vectors);
  measure.counts = std::move(draft.weights);
  side.positions = std::move(draft.positions);
  if (state == nullptr) return side;
  const Vocabulary& vocabulary = state->snapshot.vocabulary();
  measure.vectors.reserve(draft.terms.size() * vocabulary.dimension());
  side.words.reserve(draft.terms.size());
  for (Draft::Term& term : draft.terms) {
    TermId id = state->FindTerm(term.spelling);
    std::vector<float> late;
    if (id == Lexicon::kNone) {
      if (state->schema->imported() ? !term.has_vector
                                    : !state->schema->hashes_unknown()) {
        side.unknown.push_back(std::move(term.word));
        continue;
      }
      ASSIGN_OR_RETURN(late, state->LateVector(term.spelling));
      id = strangers
               .try_emplace(term.spelling, vocabulary.size() + strangers.size())
               .first->second;
    }
    const std::span<const float> vector =
        late.empty() ? vocabulary.vector(id) : late;
    measure.dimension = static_cast<int>(vector.size());
    measure.vectors.insert(measure.vectors.end(), vector.begin(), vector.end());
    measure.terms.push_back(id);
    measure.counts.push_back(term.count);
    measure.idf.push_back(late.empty() ? vocabulary.idf(id)
                                       : state->late_idf());
    side.words.push_back(std::move(term.word));
  }
  return side;
}

}  // namespace barrow
