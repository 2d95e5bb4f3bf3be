#include "index/search/operand.h"

#include <algorithm>
#include <span>
#include <utility>

#include "absl/strings/str_join.h"
#include "base/status.h"
#include "base/text.h"

namespace barrow {
namespace {

constexpr size_t kUnknownExamples = 5;
constexpr size_t kExampleBytes = 24;

void AddPoint(TermId id, std::span<const float> vector, double idf,
              EncodedBody::Term& term, Operand& operand) {
  Measure& measure = operand.measure;
  measure.dimension = static_cast<int>(vector.size());
  measure.vectors.insert(measure.vectors.end(), vector.begin(), vector.end());
  measure.terms.push_back(id);
  measure.counts.push_back(term.count);
  measure.idf.push_back(idf);
  operand.words.push_back(std::move(term.word));
}

// Asks for each term's vector as it goes, so that they are not waited for one
// by one.
std::vector<TermId> FindTerms(const EncodedBody& body,
                              const Snapshot& snapshot) {
  std::vector<TermId> ids;
  ids.reserve(body.terms.size());
  for (const EncodedBody::Term& term : body.terms) {
    ids.push_back(snapshot.FindTerm(term.spelling));
    if (ids.back() != kNoTerm) snapshot.vocabulary().Prefetch(ids.back());
  }
  return ids;
}

}  // namespace

absl::StatusOr<Operand> MakeOperand(EncodedBody body, const Encoder& encoder,
                                    const Snapshot& snapshot,
                                    NewTermIds& new_terms) {
  const Vocabulary& vocabulary = snapshot.vocabulary();
  RETURN_IF_ERROR(CheckDimension(body, vocabulary.dimension()));
  Operand operand;
  operand.measure.weights_given = body.weights_given;
  operand.measure.dimension = body.dimension;
  operand.measure.first_axis = vocabulary.first_axis();
  operand.measure.vectors = std::move(body.vectors);
  operand.measure.counts = std::move(body.counts);
  operand.positions = std::move(body.positions);
  operand.measure.vectors.reserve(body.terms.size() * vocabulary.dimension());
  const std::vector<TermId> ids = FindTerms(body, snapshot);
  for (size_t k = 0; k < ids.size(); ++k) {
    EncodedBody::Term& term = body.terms[k];
    const TermId known = ids[k];
    if (known != kNoTerm) {
      AddPoint(known, vocabulary.vector(known), vocabulary.idf(known), term,
               operand);
    } else if (encoder.KeepsInQuery(term)) {
      ASSIGN_OR_RETURN(const std::vector<float> vector,
                       encoder.VectorOf(term.spelling));
      const auto next_id =
          static_cast<TermId>(vocabulary.size() + new_terms.size());
      const TermId id =
          new_terms.try_emplace(term.spelling, next_id).first->second;
      AddPoint(id, vector, snapshot.generation().late_idf(), term, operand);
    } else {
      operand.unknown_words.push_back(std::move(term.word));
    }
  }
  return operand;
}

absl::Status CheckNotEmpty(const Operand& operand) {
  if (!operand.measure.counts.empty()) return absl::OkStatus();
  const std::vector<std::string>& unknown = operand.unknown_words;
  if (unknown.empty()) return Invalid("it is empty, or has only stop words");
  std::vector<std::string> examples;
  for (size_t k = 0; k < std::min(unknown.size(), kUnknownExamples); ++k)
    examples.push_back(Quoted(unknown[k], kExampleBytes));
  return Invalid("it has only unknown terms: %s%s",
                 absl::StrJoin(examples, ", "),
                 examples.size() < unknown.size() ? " and more" : "");
}

}  // namespace barrow
