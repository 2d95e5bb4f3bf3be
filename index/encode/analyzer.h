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

// Turns text into terms: NFKC, Unicode word breaks, stop words, and then either
// case folding and stemming or plain lower case. Thread-safe.
class Analyzer {
 public:
  // Stored with each collection. Any change in output needs a new version.
  static constexpr int kVersion = 1;

  struct Options {
    std::string language = "english";  // A Snowball language, or "none".
    // Unset means the language's own list.
    std::optional<std::vector<std::string>> stop_words = std::nullopt;
    bool stem = true;
  };

  static absl::StatusOr<std::unique_ptr<Analyzer>> Create(
      const Options& options);
  ~Analyzer();

  // Calls `visit(word, term)` for each word that is not a stop word, while it
  // returns true. `word` is as it was spelt. Both views last only for the call.
  absl::Status Analyze(
      absl::string_view text,
      absl::FunctionRef<bool(absl::string_view, absl::string_view)> visit)
      const;

 private:
  class Session;

  explicit Analyzer(Options options);
  std::string Fold(absl::string_view word) const;

  const Options options_;
  absl::flat_hash_set<std::string> stop_words_;
  mutable std::mutex mutex_;
  mutable std::vector<std::unique_ptr<Session>> idle_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_ENCODE_ANALYZER_H_
