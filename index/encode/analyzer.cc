#include "index/encode/analyzer.h"

#include <algorithm>
#include <span>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_join.h"
#include "base/status.h"
#include "base/text.h"
#include "index/encode/normalized_text.h"
#include "index/encode/stemmer.h"
#include "index/encode/term_rules.h"

namespace barrow {
namespace {

using analysis::StopWords;
using analysis::Term;
using analysis::TermRules;
using analysis::Terms;

using Listed = absl::FunctionRef<bool(absl::string_view)>;
using Visitor = absl::FunctionRef<bool(absl::string_view, absl::string_view)>;
using VisitOccurrence = absl::FunctionRef<void(const Analyzer::Occurrence&)>;

// These keep a session's cache to a few megabytes, which holds the words that
// make up nearly all of a text.
constexpr size_t kMostCachedTerms = 56'000;
constexpr size_t kLongestCachedToken = 64;

constexpr size_t kMostIdleSessions = 8;

struct Version {
  StopWords (*stop_words)(const Analyzer::Options&);
  std::unique_ptr<TermRules> (*rules)(const Analyzer::Options&,
                                      const StopWords&);
};

constexpr Version kVersions[Analyzer::kVersion] = {
    {analysis::StopWordsV1, analysis::TermRulesV1},
    {analysis::StopWordsV2, analysis::TermRulesV2},
};

const Version& VersionOf(const Analyzer::Options& options) {
  return kVersions[options.version - 1];
}

}  // namespace

// What one thread needs: neither ICU's iterators nor stemmers can be shared.
class Analyzer::Session {
 public:
  explicit Session(std::unique_ptr<TermRules> rules)
      : rules_(std::move(rules)) {}

  absl::Status Analyze(absl::string_view text, Visitor visit) {
    return rules_->Split(text, [&](absl::string_view token) {
      return std::ranges::all_of(TermsOf(token), [&](const Term& term) {
        return term.role == Term::Role::kStandIn || visit(term.word, term.term);
      });
    });
  }

  absl::Status Analyze(absl::string_view text, Listed listed, Visitor visit) {
    return rules_->Split(text, [&](absl::string_view token) {
      return VisitListed(TermsOf(token), listed, visit);
    });
  }

  absl::Status Locate(absl::string_view text, VisitOccurrence visit) {
    const analysis::NormalizedText normalized(text, *rules_);
    // Stop words are tokens too, so the next token is the next match.
    size_t next = 0;
    return rules_->Split(text, [&](absl::string_view token) {
      const size_t offset = normalized.text().find(token, next);
      if (offset == absl::string_view::npos) return true;
      LocateTerms(token, offset, normalized, visit);
      next = offset + token.size();
      return true;
    });
  }

  absl::Status AnalyzeInOrder(absl::string_view text, PositionVisitor visit) {
    const auto takes_position = [](const Term& term) {
      return term.role != Term::Role::kStandIn && term.parts == 0;
    };
    size_t position = 0;
    return rules_->Split(text, [&](absl::string_view token) {
      const std::span<const Term> terms = TermsOf(token);
      for (size_t i = 0; i < terms.size(); ++i) {
        if (terms[i].role == Term::Role::kStandIn) continue;
        const size_t width = std::ranges::count_if(
            terms.subspan(i, 1 + terms[i].parts), takes_position);
        const size_t end = position + std::max<size_t>(width, 1);
        if (!visit(terms[i].term, position, end)) return false;
        if (terms[i].parts == 0 || width == 0) position = end;
      }
      return true;
    });
  }

 private:
  // Visits the terms of the token at `offset` of the normalised text.
  void LocateTerms(absl::string_view token, size_t offset,
                   const analysis::NormalizedText& normalized,
                   VisitOccurrence visit) {
    size_t next = 0;
    for (const Term& term : TermsOf(token)) {
      if (term.role == Term::Role::kStandIn) continue;
      size_t start = token.find(term.word, next);
      size_t size = term.word.size();
      if (start == absl::string_view::npos) {
        // It is implied by the token, as "will" is by "won't".
        start = 0;
        size = token.size();
      } else {
        next = term.role == Term::Role::kWhole ? start : start + size;
      }
      visit({term.word, term.term, normalized.OriginalStart(offset + start),
             normalized.OriginalEnd(offset + start + size - 1)});
    }
  }

  // The result lasts until the next call.
  const Terms& TermsOf(absl::string_view token) {
    if (token.size() > kLongestCachedToken) {
      uncached_ = rules_->TermsOf(token);
      return uncached_;
    }
    const auto found = cache_.find(token);
    if (found != cache_.end()) return found->second;
    if (cached_terms_ >= kMostCachedTerms) {
      cache_.clear();
      cached_terms_ = 0;
    }
    Terms terms = rules_->TermsOf(token);
    cached_terms_ += std::max<size_t>(terms.size(), 1);
    return cache_.emplace(token, std::move(terms)).first->second;
  }

  // Visits the terms of one token in their listed spellings. Returns false if
  // `visit` does.
  bool VisitListed(std::span<const Term> terms, Listed listed, Visitor visit) {
    bool previous_is_listed = false;
    for (size_t i = 0; i < terms.size(); ++i) {
      const Term& term = terms[i];
      if (term.role == Term::Role::kStandIn && previous_is_listed) continue;
      const std::string spelling = rules_->ListedSpelling(term, listed);
      previous_is_listed = !spelling.empty();
      if (!spelling.empty()) {
        if (!visit(term.word, spelling)) return false;
        continue;
      }
      // A compound is not unknown if a part of it is known.
      const bool is_spare = term.role == Term::Role::kStandIn ||
                            AnyListed(terms.subspan(i + 1, term.parts), listed);
      if (!is_spare && !visit(term.word, term.term)) return false;
    }
    return true;
  }

  bool AnyListed(std::span<const Term> terms, Listed listed) {
    return std::ranges::any_of(terms, [&](const Term& term) {
      return !rules_->ListedSpelling(term, listed).empty();
    });
  }

  const std::unique_ptr<TermRules> rules_;
  absl::flat_hash_map<std::string, Terms> cache_;
  size_t cached_terms_ = 0;
  Terms uncached_;
};

Analyzer::Analyzer(Options options)
    : options_(std::move(options)),
      stop_words_(VersionOf(options_).stop_words(options_)) {}

Analyzer::~Analyzer() = default;

absl::StatusOr<std::unique_ptr<Analyzer>> Analyzer::Create(
    const Options& options) {
  if (options.version < 1 || options.version > kVersion) {
    return Invalid(
        "there is no version %d of the text analysis; this build has 1 to %d",
        options.version, kVersion);
  }
  const std::vector<std::string> languages = analysis::Stemmer::Languages();
  if (options.language != "none" &&
      std::ranges::count(languages, options.language) == 0) {
    return Invalid(
        "unknown language %s; use one of %s, or none for any other (words are "
        "found in every script)",
        Quoted(options.language), absl::StrJoin(languages, ", "));
  }
  return std::unique_ptr<Analyzer>(new Analyzer(options));
}

absl::Status Analyzer::Analyze(absl::string_view text, Visitor visit) const {
  return WithSession(
      [&](Session& session) { return session.Analyze(text, visit); });
}

absl::Status Analyzer::Analyze(absl::string_view text, Listed listed,
                               Visitor visit) const {
  return WithSession(
      [&](Session& session) { return session.Analyze(text, listed, visit); });
}

absl::Status Analyzer::Locate(absl::string_view text,
                              VisitOccurrence visit) const {
  return WithSession(
      [&](Session& session) { return session.Locate(text, visit); });
}

absl::Status Analyzer::AnalyzeInOrder(absl::string_view text,
                                      PositionVisitor visit) const {
  return WithSession(
      [&](Session& session) { return session.AnalyzeInOrder(text, visit); });
}

absl::Status Analyzer::WithSession(
    absl::FunctionRef<absl::Status(Session&)> work) const {
  std::unique_ptr<Session> session;
  {
    const std::lock_guard lock(mutex_);
    if (!idle_.empty()) {
      session = std::move(idle_.back());
      idle_.pop_back();
    }
  }
  if (session == nullptr) {
    session = std::make_unique<Session>(
        VersionOf(options_).rules(options_, stop_words_));
  }
  absl::Status status = work(*session);
  const std::lock_guard lock(mutex_);
  if (idle_.size() < kMostIdleSessions) idle_.push_back(std::move(session));
  return status;
}

}  // namespace barrow
