// Version 2 of the analyser. Text is normalised to NFKC and cut into tokens
// (tokenizer.h), and each token is taken apart level by level (compounds.h). A
// compound gives a term for its whole and the terms of its parts:
//
//   pd.read_csv  ->  pd.read_csv  pd  read_csv  read  csv
//   e-mails      ->  email  e  mail
//
// A word that is not a stop word loses its case and its accents, and is then
// stemmed (accents.h). Stored collections depend on every detail of this.

#include <unicode/uchar.h>

#include <algorithm>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "base/unicode.h"
#include "index/encode/accents.h"
#include "index/encode/compounds.h"
#include "index/encode/language.h"
#include "index/encode/stop_words.h"
#include "index/encode/term_rules.h"
#include "index/encode/tokenizer.h"

namespace barrow::analysis {
namespace {

using Kind = Compound::Kind;
using Role = Term::Role;
using Parts = std::span<const absl::string_view>;

// A compound of more bytes gives only its parts: nobody would type its whole.
constexpr size_t kLongestWhole = 80;

// The text from the start of the first part to the end of the last.
absl::string_view Spanning(Parts parts) {
  return {parts.front().data(),
          static_cast<size_t>(parts.back().end() - parts.front().begin())};
}

// Writes each kind of apostrophe, hyphen and sharp as its ASCII character.
std::string WithAsciiPunctuation(absl::string_view word) {
  if (IsAscii(word) && !absl::StrContains(word, '`')) return std::string(word);
  std::string out;
  for (size_t offset = 0; offset < word.size();) {
    Character character = CharacterAt(word, offset);
    if (IsApostrophe(character.code)) character.code = '\'';
    if (IsHyphen(character.code)) character.code = '-';
    if (character.code == U'♯') character.code = '#';
    if (character.code == U'״') character.code = '"';
    AppendCharacter(character.code, out);
    offset += character.bytes;
  }
  return out;
}

// Removes the punctuation that the same word is also written without. Between
// digits it stays, for "1-2" is not "12".
std::string Joined(absl::string_view word) {
  std::string out;
  for (size_t i = 0; i < word.size(); ++i) {
    const bool is_between_digits = i > 0 && i + 1 < word.size() &&
                                   absl::ascii_isdigit(word[i - 1]) &&
                                   absl::ascii_isdigit(word[i + 1]);
    if (is_between_digits || !absl::StrContains("-'.\"", word[i]))
      out.push_back(word[i]);
  }
  return absl::StrReplaceAll(out, {{"·", ""}});
}

// Whether the word has punctuation that only code and names have.
bool HasSymbols(absl::string_view word) {
  return word.find_first_of("_.:@#+&/") != absl::string_view::npos;
}

bool StartsWithCapital(absl::string_view word) {
  return u_isupper(static_cast<UChar32>(CharacterAt(word, 0).code)) != 0;
}

// The form in which words are compared with stop words. It keeps accents, so
// that the French "maïs" (maize) is not taken for "mais" (but).
std::string Fold(absl::string_view word, const Language& language) {
  return WithAsciiPunctuation(FoldCase(word, language));
}

// NFKC alone would make the acute accent of "don´t" a space and a combining
// mark, and "Acme™" the word "AcmeTM".
std::string Normalize(absl::string_view text) {
  return Nfkc(absl::StrReplaceAll(text, {{"´", "'"}, {"™", " "}, {"℠", " "}}));
}

// Irish puts n, t or h before a vowel: "n-athair", and with a capital
// "nAthair". Returns the word without it.
absl::string_view WithoutIrishPrefix(absl::string_view word) {
  if (word.size() < 3 || !absl::StrContains("nth", word[0])) return word;
  const Character second = CharacterAt(word, 1);
  if (IsHyphen(second.code)) return word.substr(1 + second.bytes);
  constexpr std::u32string_view kVowels = U"AEIOUÁÉÍÓÚ";
  const bool is_vowel = kVowels.find(second.code) != kVowels.npos;
  return is_vowel ? word.substr(1) : word;
}

// The verb of an English negative, given what precedes its "'t".
absl::string_view NegatedVerb(absl::string_view negative) {
  if (absl::EqualsIgnoreCase(negative, "can")) return negative;
  if (absl::EqualsIgnoreCase(negative, "won")) return "will";
  if (absl::EqualsIgnoreCase(negative, "shan")) return "shall";
  if (absl::EqualsIgnoreCase(negative, "ain")) return "is";
  return negative.substr(0, negative.size() - 1);
}

class RulesV2 : public TermRules {
 public:
  RulesV2(const Analyzer::Options& options, const StopWords& stop_words)
      : stem_(options.stem),
        language_(LanguageNamed(options.language)),
        stop_words_(stop_words),
        stemmer_(options.language) {}

  std::string Normalized(absl::string_view text) const override {
    return Normalize(text);
  }

  absl::Status Split(
      absl::string_view text,
      absl::FunctionRef<bool(absl::string_view)> visit) override {
    if (IsAscii(text)) return Tokenize(text, breaker_, visit);
    return Tokenize(Normalize(text), breaker_, visit);
  }

  Terms TermsOf(absl::string_view token) override {
    Terms terms;
    Add(token, terms);
    return terms;
  }

  std::string ListedSpelling(
      const Term& term,
      absl::FunctionRef<bool(absl::string_view)> listed) override {
    if (term.role != Role::kAbbreviation && listed(term.word)) return term.word;
    if (term.role == Role::kWord && term.word == term.term) return "";
    for (const std::string& spelling : OtherSpellings(term)) {
      if (!spelling.empty() && listed(spelling)) return spelling;
    }
    return "";
  }

 private:
  // The spellings to try after the word itself, closest first.
  std::vector<std::string> OtherSpellings(const Term& term) const {
    const std::string word = WithAsciiPunctuation(term.word);
    std::vector<std::string> forms = {word};
    if (term.role == Role::kAbbreviation) {
      forms = {word + ".", word, Joined(word)};
    } else if (term.role == Role::kWhole && !HasSymbols(word)) {
      forms.push_back(Joined(word));
    }
    std::vector<std::string> spellings;
    for (const std::string& form : forms) {
      spellings.push_back(form);
      spellings.push_back(LowerCase(form, language_.locale));
      if (IsAscii(form)) continue;
      const std::string folded = FoldCase(form, language_);
      spellings.push_back(folded);
      const std::string plain = RemoveAccents(folded, language_);
      if (StartsWithCapital(form) && !plain.empty()) {
        std::string capitalised = plain;
        capitalised[0] = absl::ascii_toupper(plain[0]);
        spellings.push_back(std::move(capitalised));
      }
      spellings.push_back(plain);
    }
    spellings.push_back(term.term);
    return spellings;
  }

  // Appends the terms of a token, or of a part of one.
  void Add(absl::string_view word, Terms& terms) {
    if (language_.name == "irish") word = WithoutIrishPrefix(word);
    const std::string folded = Fold(word, language_);
    if (stop_words_.contains(folded)) return;
    if (language_.name == "english" && folded == "cannot") {
      AddNegative(word, "can", terms);
      return;
    }
    if (absl::StrContains(folded, '\'') && AddContraction(word, terms)) return;
    const Compound compound = ParseCompound(word);
    switch (compound.kind) {
      case Kind::kWord:
        Push(word, WordTerm(folded), Role::kWord, terms);
        break;
      case Kind::kAbbreviation:
        Push(word, WordTerm(folded), Role::kAbbreviation, terms);
        break;
      case Kind::kName:
        Push(word, folded, Role::kWord, terms);
        AddStandIn(compound.parts.front(), terms);
        break;
      case Kind::kPhrase:
        AddPhrase(word, compound.parts, terms);
        break;
      case Kind::kJoined:
        AddCompound(word, compound.parts, terms);
        break;
    }
  }

  // A phrase gives only its words, but a vector file may list it whole.
  void AddPhrase(absl::string_view word, Parts parts, Terms& terms) {
    if (!stem_) {
      AddCompound(word, parts, terms);
      return;
    }
    for (const absl::string_view part : parts) Add(part, terms);
  }

  // Appends the whole, and then the terms of the parts.
  void AddCompound(absl::string_view word, Parts parts, Terms& terms) {
    const size_t first = terms.size();
    if (word.size() <= kLongestWhole)
      Push(word, WholeTerm(word), Role::kWhole, terms);
    const bool has_whole = terms.size() > first;
    for (const absl::string_view part : parts) Add(part, terms);
    if (has_whole)
      terms[first].parts = static_cast<int>(terms.size() - first - 1);
  }

  // Appends the terms of a word without the short words at its ends, such as
  // "l'" and "'s". Returns false, and appends nothing, if it has none.
  bool AddContraction(absl::string_view word, Terms& terms) {
    const std::vector<absl::string_view> all = SplitAtApostrophes(word);
    Parts parts = all;
    while (parts.size() > 1 && IsOneOf(language_.elisions, parts.front()))
      parts = parts.subspan(1);
    // The one elided word that must not be lost is French's negation.
    if (language_.name == "french" && parts.size() < all.size() &&
        IsOneOf("n", all.front())) {
      Add("ne", terms);
    }
    while (parts.size() > 1 && EndsInClitic(parts))
      parts = parts.first(parts.size() - 1);
    if (IsEnglishNegative(parts)) {
      AddNegative(Spanning(parts), NegatedVerb(parts.front()), terms);
      return true;
    }
    if (parts.size() == all.size()) return false;
    const size_t first = terms.size();
    Add(Spanning(parts), terms);
    // A vector file may list "Macy's" and not "Macy".
    if (terms.size() == first + 1) AddStandIn(word, terms);
    return true;
  }

  // Requires two parts or more.
  bool EndsInClitic(Parts parts) const {
    const absl::string_view last = parts.back();
    if (!language_.has_endings_after_apostrophe)
      return IsOneOf(language_.clitics, last);
    // "O'Brien" is a name, and "O'na" a pronoun with an ending.
    if (parts.front().size() == 1 && parts.size() == 2 &&
        StartsWithCapital(last)) {
      return false;
    }
    return ParseCompound(last).kind == Kind::kWord;
  }

  bool IsEnglishNegative(Parts parts) const {
    return language_.name == "english" && parts.size() == 2 &&
           absl::EndsWithIgnoreCase(parts[0], "n") && IsOneOf("t", parts[1]);
  }

  // "don't" gives the terms of "do not".
  void AddNegative(absl::string_view word, absl::string_view verb,
                   Terms& terms) {
    if (!verb.empty()) Add(verb, terms);
    if (!stop_words_.contains("not")) Push(word, "not", Role::kWord, terms);
  }

  void AddStandIn(absl::string_view word, Terms& terms) const {
    if (stem_) return;
    const std::string folded = Fold(word, language_);
    if (!stop_words_.contains(folded))
      Push(word, RemoveAccents(folded, language_), Role::kStandIn, terms);
  }

  static void Push(absl::string_view word, std::string term, Role role,
                   Terms& terms) {
    if (!term.empty())
      terms.push_back({std::string(word), std::move(term), role});
  }

  bool IsOneOf(absl::string_view list, absl::string_view word) const {
    return ListHas(list, FoldCase(word, language_));
  }

  std::string WordTerm(absl::string_view folded) {
    const std::string plain = Joined(RemoveAccents(folded, language_));
    return stem_ && !HasSymbols(plain) ? stemmer_.Stem(plain) : plain;
  }

  // A name from code is matched as it is. Any other compound is the word that
  // it would be without its punctuation.
  std::string WholeTerm(absl::string_view word) {
    const std::string folded = Fold(word, language_);
    if (HasSymbols(folded)) return RemoveAccents(folded, language_);
    return WordTerm(folded);
  }

  const bool stem_;
  const Language& language_;
  const StopWords& stop_words_;
  UnaccentedStemmer stemmer_;
  WordBreaker breaker_;
};

}  // namespace

StopWords StopWordsV2(const Analyzer::Options& options) {
  const Language& language = LanguageNamed(options.language);
  StopWords stop_words;
  for (const std::string& word :
       options.stop_words.value_or(DefaultStopWords(options.language, 2))) {
    std::string folded = Fold(Normalize(word), language);
    // "etre" is as much a stop word as "être".
    stop_words.insert(RemoveAccents(folded, language));
    stop_words.insert(std::move(folded));
  }
  return stop_words;
}

std::unique_ptr<TermRules> TermRulesV2(const Analyzer::Options& options,
                                       const StopWords& stop_words) {
  return std::make_unique<RulesV2>(options, stop_words);
}

}  // namespace barrow::analysis
