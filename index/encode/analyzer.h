#ifndef BARROW_INDEX_ENCODE_ANALYZER_H_
#define BARROW_INDEX_ENCODE_ANALYZER_H_

#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace barrow {

// Turns text into terms, by the rules of one version (term_rules.h), in time
// linear in the text's length. Thread-safe.
class Analyzer {
 public:
  // The newest version. Each collection stores the one that it was made with,
  // and any change in output needs a new one.
  static constexpr int kVersion = 2;

  struct Options {
    std::string language = "english";  // A Snowball language, or "none".
    // Unset means the language's own list.
    std::optional<std::vector<std::string>> stop_words = std::nullopt;
    bool stem = true;
    int version = 1;  // From 1 to kVersion.
  };

  static absl::StatusOr<std::unique_ptr<Analyzer>> Create(
      const Options& options);
  ~Analyzer();

  // Calls `visit(word, term)` for each term, while it returns true. `word` is
  // what gave the term, as it was spelt. A stop word gives none, and in version
  // 2 a compound gives its whole and then its parts. Both views last only for
  // the call.
  absl::Status Analyze(
      absl::string_view text,
      absl::FunctionRef<bool(absl::string_view, absl::string_view)> visit)
      const;

  // The same for imported vectors, where `listed(spelling)` says whether a
  // spelling has one. `term` is the closest listed spelling of the word, or its
  // plain form if none is listed. An unlisted compound is left out if one of
  // its parts is listed. Requires `stem` to be false.
  absl::Status Analyze(
      absl::string_view text, absl::FunctionRef<bool(absl::string_view)> listed,
      absl::FunctionRef<bool(absl::string_view, absl::string_view)> visit)
      const;

  // A word and its term, as the first Analyze() gives them, and its place.
  struct Occurrence {
    absl::string_view word;
    absl::string_view term;
    // In code points of the text as it was given.
    size_t start;
    size_t end;
  };
  absl::Status Locate(absl::string_view text,
                      absl::FunctionRef<void(const Occurrence&)> visit) const;

  // As the first Analyze(), but calls `visit(term, start, end)` with the
  // positions that the term covers. Each plain term takes the next one, and the
  // whole of a compound covers those of its parts.
  using PositionVisitor =
      absl::FunctionRef<bool(absl::string_view, size_t, size_t)>;
  absl::Status AnalyzeInOrder(absl::string_view text,
                              PositionVisitor visit) const;

 private:
  class Session;

  explicit Analyzer(Options options);

  // Runs `work` with a session that no other thread is using.
  absl::Status WithSession(
      absl::FunctionRef<absl::Status(Session&)> work) const;

  const Options options_;
  const absl::flat_hash_set<std::string> stop_words_;
  mutable std::mutex mutex_;
  mutable std::vector<std::unique_ptr<Session>> idle_;  // Guarded by mutex_.
};

// The version of the ICU library that this process runs with, such as "72.1".
std::string IcuVersion();

// Snowball's library does not tell its version, so this is a fingerprint of the
// stems that it gives for fixed words in each language, such as
// "stems-0123abcd". Libraries with different fingerprints stem differently.
std::string SnowballVersion();

}  // namespace barrow

#endif  // BARROW_INDEX_ENCODE_ANALYZER_H_
