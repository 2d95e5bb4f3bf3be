#ifndef BARROW_INDEX_ENCODE_TERM_RULES_H_
#define BARROW_INDEX_ENCODE_TERM_RULES_H_

#include <cstdint>
#include <memory>
#include <string>

#include "absl/container/flat_hash_set.h"
#include "absl/container/inlined_vector.h"
#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "index/encode/analyzer.h"

namespace barrow::analysis {

// One term of a token.
struct Term {
  enum class Role : uint8_t {
    kWord,
    // Letters with dots between them, which vector files list in several ways.
    kAbbreviation,
    // All of a compound, such as "e-mail". The terms of its parts follow it.
    kWhole,
    // For imported vectors alone, if the term before it has none: the "C" of
    // "C#".
    kStandIn,
  };

  std::string word;  // As it was spelt.
  std::string term;
  Role role = Role::kWord;
  int parts = 0;  // How many of the terms after a whole belong to it.
};

using Terms = absl::InlinedVector<Term, 1>;

// One version of the analyser. Not thread-safe.
class TermRules {
 public:
  virtual ~TermRules() = default;

  // The text in which Split() finds its tokens.
  virtual std::string Normalized(absl::string_view text) const = 0;

  // Normalises `text` and calls `visit` for each token, while it returns true.
  virtual absl::Status Split(
      absl::string_view text,
      absl::FunctionRef<bool(absl::string_view)> visit) = 0;

  // The terms of a token, which depend on nothing else. A stop word has none.
  virtual Terms TermsOf(absl::string_view token) = 0;

  // The spelling of `term` that is listed and closest to how it was written, or
  // an empty string if none is.
  virtual std::string ListedSpelling(
      const Term& term, absl::FunctionRef<bool(absl::string_view)> listed) = 0;
};

using StopWords = absl::flat_hash_set<std::string>;

// Each version has a function that folds the stop words of `options` as it
// folds words, and one that makes its rules. The arguments of the second must
// outlive the rules.
StopWords StopWordsV1(const Analyzer::Options& options);
std::unique_ptr<TermRules> TermRulesV1(const Analyzer::Options& options,
                                       const StopWords& stop_words);

StopWords StopWordsV2(const Analyzer::Options& options);
std::unique_ptr<TermRules> TermRulesV2(const Analyzer::Options& options,
                                       const StopWords& stop_words);

}  // namespace barrow::analysis

#endif  // BARROW_INDEX_ENCODE_TERM_RULES_H_
