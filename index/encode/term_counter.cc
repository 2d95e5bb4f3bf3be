#include "index/encode/term_counter.h"

#include <algorithm>
#include <string>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "base/status.h"

namespace barrow {
namespace {

// For the room that is reserved at the start.
constexpr size_t kTextBytesPerTerm = 16;
constexpr size_t kMostExpectedTerms = 4096;

class TermCounter {
 public:
  TermCounter(const Body& body, const EncodeLimits& limits) : limits_(limits) {
    const size_t expected =
        body.terms.has_value()
            ? body.terms->size()
            : body.text.value_or("").size() / kTextBytesPerTerm;
    encoded_.weights_given = body.weights.has_value();
    encoded_.terms.reserve(std::min(expected, kMostExpectedTerms));
    places_.reserve(encoded_.terms.capacity());
  }

  // Returns false once there are too many terms.
  bool Add(absl::string_view word, absl::string_view term, double count) {
    const auto [place, is_new] =
        places_.try_emplace(term, encoded_.terms.size());
    if (is_new)
      encoded_.terms.push_back({std::string(term), std::string(word)});
    encoded_.terms[place->second].count += count;
    return within_limit();
  }

  absl::StatusOr<EncodedBody> Finish() {
    if (!within_limit()) return TooManyPoints(limits_);
    return std::move(encoded_);
  }

 private:
  bool within_limit() const {
    return std::ssize(encoded_.terms) <= limits_.points;
  }

  const EncodeLimits limits_;
  EncodedBody encoded_;
  absl::flat_hash_map<std::string, size_t> places_;
};

absl::Status AddListedTerms(const Body& body, TermCounter& counter) {
  const std::vector<absl::string_view>& terms = *body.terms;
  RETURN_IF_ERROR(CheckWeights(body, terms.size(), "terms"));
  for (size_t i = 0; i < terms.size(); ++i) {
    if (terms[i].empty()) return Invalid("the term at position %d is empty", i);
    const double weight = body.weights.has_value() ? (*body.weights)[i] : 1;
    if (weight > 0 && !counter.Add(terms[i], terms[i], weight)) break;
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<EncodedBody> CountTerms(
    const Body& body, const EncodeLimits& limits,
    absl::FunctionRef<absl::Status(absl::string_view text, VisitWord)>
        analyze) {
  if (body.vectors.has_value())
    return Invalid("it has vectors, but the collection holds text or terms");
  TermCounter counter(body, limits);
  if (body.terms.has_value()) {
    RETURN_IF_ERROR(AddListedTerms(body, counter));
    return counter.Finish();
  }
  if (body.weights.has_value())
    return Invalid("there are weights, but no terms or vectors for them");
  if (!body.title.has_value() && !body.text.has_value())
    return Invalid("there is no text, title, terms or vectors");
  const auto add = [&](absl::string_view word, absl::string_view term) {
    return counter.Add(word, term, 1);
  };
  for (const absl::string_view text :
       {body.title.value_or(""), body.text.value_or("")}) {
    if (!text.empty()) RETURN_IF_ERROR(analyze(text, add));
  }
  return counter.Finish();
}

}  // namespace barrow
