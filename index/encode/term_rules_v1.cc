// Version 1 of the analyser: NFKC, Unicode's word breaks, stop words, and then
// either case folding and stemming or plain lower case. Stored collections
// depend on every detail of it.

#include <algorithm>
#include <memory>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "base/unicode.h"
#include "index/encode/language.h"
#include "index/encode/stemmer.h"
#include "index/encode/stop_words.h"
#include "index/encode/term_rules.h"
#include "index/encode/word_breaker.h"

namespace barrow::analysis {
namespace {

std::string Fold(absl::string_view word, const Language& language) {
  return absl::StrReplaceAll(FoldCase(word, language), {{"’", "'"}});
}

bool HasLetterOrDigit(absl::string_view word) {
  return std::ranges::any_of(word, [](char c) {
    return absl::ascii_isalnum(c) || !absl::ascii_isascii(c);
  });
}

class RulesV1 : public TermRules {
 public:
  RulesV1(const Analyzer::Options& options, const StopWords& stop_words)
      : stem_(options.stem),
        language_(LanguageNamed(options.language)),
        stop_words_(stop_words),
        stemmer_(options.language) {}

  std::string Normalized(absl::string_view text) const override {
    return Nfkc(text);
  }

  absl::Status Split(
      absl::string_view text,
      absl::FunctionRef<bool(absl::string_view)> visit) override {
    if (IsAscii(text)) return breaker_.Split(text, visit);
    return breaker_.Split(Normalized(text), visit);
  }

  Terms TermsOf(absl::string_view token) override {
    const std::string folded = Fold(token, language_);
    if (!HasLetterOrDigit(token) || stop_words_.contains(folded)) return {};
    std::string term = stem_ ? stemmer_.Stem(folded) : LowerCase(token, "");
    if (term.empty()) return {};
    return {Term{.word = std::string(token), .term = std::move(term)}};
  }

  std::string ListedSpelling(
      const Term& term,
      absl::FunctionRef<bool(absl::string_view)> listed) override {
    if (listed(term.word)) return term.word;
    if (term.term != term.word && listed(term.term)) return term.term;
    return "";
  }

 private:
  const bool stem_;
  const Language& language_;
  const StopWords& stop_words_;
  Stemmer stemmer_;
  WordBreaker breaker_;
};

}  // namespace

StopWords StopWordsV1(const Analyzer::Options& options) {
  const Language& language = LanguageNamed(options.language);
  StopWords folded;
  for (const std::string& word :
       options.stop_words.value_or(DefaultStopWords(options.language, 1))) {
    folded.insert(Fold(word, language));
  }
  return folded;
}

std::unique_ptr<TermRules> TermRulesV1(const Analyzer::Options& options,
                                       const StopWords& stop_words) {
  return std::make_unique<RulesV1>(options, stop_words);
}

}  // namespace barrow::analysis
