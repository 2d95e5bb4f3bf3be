#include "index/encode/analyzer.h"

#include <libstemmer.h>
#include <unicode/brkiter.h>
#include <unicode/bytestream.h>
#include <unicode/normalizer2.h>
#include <unicode/uchar.h>
#include <unicode/unistr.h>
#include <unicode/utext.h>

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "base/status.h"
#include "base/text.h"
#include "index/encode/stop_words.h"

namespace barrow {
namespace {

constexpr size_t kMostCachedWords = 1 << 16;
constexpr size_t kLongestCachedWord = 64;
constexpr size_t kMostIdleSessions = 8;

bool IsAscii(absl::string_view text) {
  return std::ranges::all_of(text, absl::ascii_isascii);
}

icu::StringPiece Piece(absl::string_view text) {
  return {text.data(), static_cast<int32_t>(text.size())};
}

std::string Normalized(absl::string_view text,
                       const icu::Normalizer2* (*form)(UErrorCode&)) {
  UErrorCode error = U_ZERO_ERROR;
  std::string out;
  icu::StringByteSink<std::string> sink(&out);
  if (const icu::Normalizer2* normalizer = form(error))
    normalizer->normalizeUTF8(0, Piece(text), sink, nullptr, error);
  return U_SUCCESS(error) != 0 ? out : std::string(text);
}

std::string Lower(absl::string_view word, const char* locale) {
  std::string out;
  return icu::UnicodeString::fromUTF8(Piece(word))
      .toLower(icu::Locale(locale))
      .toUTF8String(out);
}

bool HasLetterOrDigit(absl::string_view word) {
  return std::ranges::any_of(word, [](char c) {
    return absl::ascii_isalnum(c) || !absl::ascii_isascii(c);
  });
}

}  // namespace

// What one thread needs: neither ICU's iterators nor stemmers can be shared.
class Analyzer::Session {
 public:
  explicit Session(const Analyzer& analyzer) : analyzer_(analyzer) {
    UErrorCode error = U_ZERO_ERROR;
    breaks_.reset(
        icu::BreakIterator::createWordInstance(icu::Locale::getRoot(), error));
    const Options& options = analyzer.options_;
    if (options.stem && options.language != "none")
      stemmer_.reset(sb_stemmer_new(options.language.c_str(), "UTF_8"));
  }

  absl::Status Run(
      absl::string_view text,
      absl::FunctionRef<bool(absl::string_view, absl::string_view)> visit) {
    if (breaks_ == nullptr)
      return absl::InternalError("ICU has no word-break rules");
    UErrorCode error = U_ZERO_ERROR;
    const icu::LocalUTextPointer input(utext_openUTF8(
        nullptr, text.data(), static_cast<int64_t>(text.size()), &error));
    breaks_->setText(input.getAlias(), error);
    if (U_FAILURE(error) != 0)
      return Invalid("the text cannot be split into words: %s",
                     u_errorName(error));
    for (int start = breaks_->first(), end = breaks_->next();
         end != icu::BreakIterator::DONE;
         start = std::exchange(end, breaks_->next())) {
      if (breaks_->getRuleStatus() < UBRK_WORD_NONE_LIMIT) continue;
      const absl::string_view word = text.substr(start, end - start);
      if (const std::string& term = TermOf(word);
          !term.empty() && !visit(word, term))
        break;
    }
    return absl::OkStatus();
  }

 private:
  // Empty for a stop word.
  const std::string& TermOf(absl::string_view word) {
    if (word.size() > kLongestCachedWord) return uncached_ = MakeTerm(word);
    if (terms_.size() == kMostCachedWords) terms_.clear();
    const auto [entry, is_new] = terms_.try_emplace(word);
    if (is_new) entry->second = MakeTerm(word);
    return entry->second;
  }

  std::string MakeTerm(absl::string_view word) {
    std::string folded = analyzer_.Fold(word);
    if (!HasLetterOrDigit(word) || analyzer_.stop_words_.contains(folded))
      return "";
    if (!analyzer_.options_.stem)
      return IsAscii(word) ? absl::AsciiStrToLower(word) : Lower(word, "");
    if (stemmer_ == nullptr) return folded;
    const sb_symbol* stem = sb_stemmer_stem(
        stemmer_.get(), reinterpret_cast<const sb_symbol*>(folded.data()),
        static_cast<int>(folded.size()));
    const size_t length =
        stem == nullptr ? 0 : sb_stemmer_length(stemmer_.get());
    return length == 0
               ? folded
               : std::string(reinterpret_cast<const char*>(stem), length);
  }

  const Analyzer& analyzer_;
  std::unique_ptr<icu::BreakIterator> breaks_;
  std::unique_ptr<sb_stemmer, decltype(&sb_stemmer_delete)> stemmer_{
      nullptr, sb_stemmer_delete};
  absl::flat_hash_map<std::string, std::string> terms_;
  std::string uncached_;
};

Analyzer::Analyzer(Options options) : options_(std::move(options)) {
  if (options_.stop_words.has_value()) {
    for (const std::string& word : *options_.stop_words)
      stop_words_.insert(Fold(word));
  } else {
    for (const absl::string_view word : DefaultStopWords(options_.language))
      stop_words_.insert(Fold(word));
  }
}

Analyzer::~Analyzer() = default;

absl::StatusOr<std::unique_ptr<Analyzer>> Analyzer::Create(
    const Options& options) {
  std::vector<std::string> languages;
  for (const char** name = sb_stemmer_list(); *name != nullptr; ++name)
    languages.emplace_back(*name);
  if (options.language != "none" &&
      std::ranges::count(languages, options.language) == 0) {
    return Invalid(
        "unknown language %s; use one of %s, or none for any other (words are "
        "found in every script)",
        Quoted(options.language), absl::StrJoin(languages, ", "));
  }
  return std::unique_ptr<Analyzer>(new Analyzer(options));
}

std::string Analyzer::Fold(absl::string_view word) const {
  // Turkish has a dotless i, which folding alone would confuse with the other.
  std::string lower = options_.language == "turkish"
                          ? Lower(word, "tr")
                          : absl::AsciiStrToLower(word);
  if (IsAscii(lower)) return lower;
  return absl::StrReplaceAll(
      Normalized(lower, icu::Normalizer2::getNFKCCasefoldInstance),
      {{"’", "'"}});
}

absl::Status Analyzer::Analyze(
    absl::string_view text,
    absl::FunctionRef<bool(absl::string_view, absl::string_view)> visit) const {
  std::unique_ptr<Session> session;
  {
    const std::lock_guard lock(mutex_);
    if (!idle_.empty()) {
      session = std::move(idle_.back());
      idle_.pop_back();
    }
  }
  if (session == nullptr) session = std::make_unique<Session>(*this);
  absl::Status status =
      IsAscii(text)
          ? session->Run(text, visit)
          : session->Run(Normalized(text, icu::Normalizer2::getNFKCInstance),
                         visit);
  const std::lock_guard lock(mutex_);
  if (idle_.size() < kMostIdleSessions) idle_.push_back(std::move(session));
  return status;
}

absl::Status Analyzer::Analyze(
    absl::string_view text, absl::FunctionRef<bool(absl::string_view)> listed,
    absl::FunctionRef<bool(absl::string_view, absl::string_view)> visit) const {
  return Analyze(text, [&](absl::string_view word, absl::string_view term) {
    return visit(word, word != term && listed(word) ? word : term);
  });
}

}  // namespace barrow
